#include <array>

#include <fmt/core.h>

#include "daemon/ctl/formats/rigs/lua_data.h"
#include "daemon/ctl/formats/rigs/reading.h"
#include "daemon/ctl/formats/rigs/writing.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

constexpr const char *kLenses = "robot_camera_calibrations", *kGeometry = "robot_geometry";

/// The robot's file does not give the sizes; these are from the flight software's cameras.config.
struct Known {
  std::string_view key;
  Resolution size;
};
constexpr std::array kCameras = {Known{"nav_cam", {1280, 960}}, Known{"dock_cam", {1280, 960}},
                                 Known{"haz_cam", {224, 171}}, Known{"perch_cam", {224, 171}},
                                 Known{"sci_cam", {1336, 1002}}};

std::string name_of(std::string key) {
  std::erase(key, '_');
  return key;
}

std::string key_of(const std::string& name) {
  return name.size() > 3 && name.ends_with("cam") ? name.substr(0, name.size() - 3) + "_cam" : name;
}

Result<Lens> read_lens(const LuaValue& camera, Resolution size) {
  auto values = intrinsics_of(camera["intrinsic_matrix"].numbers());
  if (!values) return values.error();
  const LuaValue& given = camera["distortion_coeff"];
  const std::vector<double> coefficients = given.numbers();
  if (given.is_nil() || (coefficients.size() != 1 && coefficients.size() != 4 && coefficients.size() != 5))
    return bad_input("its distortion_coeff is not 1, 4 or 5 numbers; give the FOV model's one, or OpenCV's");
  values->insert(values->end(), coefficients.begin(), coefficients.end());
  return make_lens(coefficients.size() == 1 ? "pinhole-fov" : "pinhole-radtan", *values, size);
}

Status read_lenses(const RigSource& source, const LuaValue& lenses, RigFile& rig) {
  std::vector<std::string> keys;
  for (const auto& [key, value] : lenses.fields) {
    if (!value.fields.empty()) keys.push_back(key);
  }
  const auto known = [](const std::string& key) { return std::ranges::find(kCameras, key, &Known::key); };
  std::ranges::stable_sort(keys, {}, known);
  for (const std::string& key : keys) {
    std::optional<Resolution> stated = known(key) == kCameras.end() ? std::nullopt : std::optional(known(key)->size);
    const auto width = lenses[key]["width"].number, height = lenses[key]["height"].number;
    if (width && height && std::hypot(*width, *height) < 1e6)
      stated = {static_cast<int>(*width), static_cast<int>(*height)};
    const auto size = source.resolution(stated);
    if (!size) return size.error();
    const auto lens = read_lens(lenses[key], *size);
    Status added = lens ? rig.add({name_of(key), *lens}) : lens.error();
    if (!added) return about(source.path.string() + ", " + printable(key, 40), added.error());
    const auto late = lenses[fmt::format("{}_to_{}_timestamp_offset", keys[0], key)].number;
    if (late && std::isfinite(*late)) rig.cameras.back().clock_offset = -*late;
  }
  return {};
}

/// `A_to_B_transform` is T_B_A, and is calibrated. `A_transform` is T_body_A, and is often only a design value.
Status read_geometry(const RigSource& source, const LuaValue& geometry, RigFile& rig) {
  constexpr std::string_view kEnd = "_transform", kTo = "_to_";
  std::vector<RigFile::Link> mounts;
  for (const auto& [key, value] : geometry.fields) {
    if (key.ends_with("depth_to_image_transform"))
      rig.notes.push_back(fmt::format("{} was not read; `solve depth` calibrates the depth.", printable(key, 80)));
    if (!key.ends_with(kEnd) || key.ends_with("depth_to_image_transform")) continue;
    const std::vector<double> numbers = value.numbers();
    const bool is_pose = value.text == "transform" && numbers.size() == 7 && value.list.back().text == "quat4";
    const auto pose = is_pose ? make_pose(Eigen::Vector4d(&numbers[3]), Eigen::Vector3d(numbers.data()))
                              : bad_input("write it as transform(vec3(x, y, z), quat4(x, y, z, w))");
    if (!pose) return about(source.path.string() + ", " + printable(key, 80), pose.error());
    const std::string ends = printable(key.substr(0, key.size() - kEnd.size()), 80);
    if (const std::size_t to = ends.find(kTo); to != std::string::npos) {
      rig.links.push_back({name_of(ends.substr(to + kTo.size())), name_of(ends.substr(0, to)), *pose});
    } else {
      mounts.push_back({RigFile::kBody, ends == "imu" ? rig.imu_name : name_of(ends), *pose});
    }
  }
  // The first camera's mount counts first, and the others follow it where they were calibrated against it.
  std::ranges::stable_partition(
      mounts, [&](const RigFile::Link& link) { return !rig.cameras.empty() && link.from == rig.cameras[0].name; });
  rig.links.insert(rig.links.end(), mounts.begin(), mounts.end());
  return {};
}

std::string pose_lua(const std::string& key, const Pose& pose) {
  const Eigen::Quaterniond turn(pose.rotation);
  return fmt::format("{}[\"{}_transform\"] = transform(vec3({}), quat4({}))\n", kGeometry, key,
                     reals(by_rows(pose.translation)), reals(by_rows((turn.w() < 0 ? -1.0 : 1.0) * turn.coeffs())));
}

std::string lens_lua(const RigFile::Camera& camera, RigFile& rig) {
  const std::string key = key_of(camera.name), table = fmt::format("{}[\"{}\"]", kLenses, key);
  const std::vector<double> coefficients = coefficients_of(camera.lens);
  std::string text =
      fmt::format("{0} = {0} or {{}}\n{0}.intrinsic_matrix = {{{1}}}\n{0}.distortion_coeff = {2}\n", table,
                  reals(camera_matrix_of(camera.lens)),
                  coefficients.size() == 1 ? real(coefficients[0]) : fmt::format("{{{}}}", reals(coefficients)));
  const auto [width, height] = camera.lens.resolution();
  const auto* known = std::ranges::find(kCameras, key, &Known::key);
  if (known != kCameras.end() && known->size == camera.lens.resolution()) return text;
  rig.notes.push_back(
      fmt::format("Astrobee has no {} of {}x{}, so its software will not use this lens as it is. --rename gives it a "
                  "name such as navcam.",
                  key, width, height));
  return text + fmt::format("{0}.width = {1}\n{0}.height = {2}\n", table, width, height);
}

}  // namespace

Status read_astrobee(const RigSource& source, RigFile& rig) {
  const auto globals = read_lua_data(source.text);
  if (!globals) return bad_input(source.path.string() + ", " + globals.error().message);
  const Status read = read_lenses(source, (*globals)[kLenses], rig);
  return read ? read_geometry(source, (*globals)[kGeometry], rig) : read;
}

// Each value is assigned by itself, so that at the end of the robot's file the block keeps its gains and exposures.
Files write_astrobee(RigFile& rig) {
  const RigFile::Camera& first = rig.camera("navcam") != nullptr ? *rig.camera("navcam") : rig.cameras.at(0);
  std::string text = fmt::format("{0} = {0} or {{}}\n{1} = {1} or {{}}\n", kLenses, kGeometry);
  for (const RigFile::Camera& camera : rig.cameras) {
    text.append("\n").append(lens_lua(camera, rig));
    if (const auto mount = rig.pose(RigFile::kBody, camera.name)) text += pose_lua(key_of(camera.name), *mount);
    if (&camera == &first) continue;
    const std::string pair = key_of(first.name) + "_to_" + key_of(camera.name);
    if (const auto pose = rig.pose(camera.name, first.name)) text += pose_lua(pair, *pose);
    std::optional<double> late;
    if (camera.clock_offset || first.clock_offset)
      late = first.clock_offset.value_or(0) - camera.clock_offset.value_or(0);
    if (camera.time_offset && first.time_offset) late = *first.time_offset - *camera.time_offset;
    if (late) text += fmt::format("{}[\"{}_timestamp_offset\"] = {}\n", kLenses, pair, real(*late));
  }
  if (const auto mount = rig.pose(RigFile::kBody, rig.imu_name)) {
    text.append("\n").append(pose_lua("imu", *mount));
  } else if (rig.pose(first.name, rig.imu_name)) {
    rig.notes.emplace_back(
        "The poses from the IMU are left out, since its place in the body is unknown; --body gives it.");
  }
  return {{"calibration.config", text}};
}

}  // namespace calibd::ctl
