#include <fmt/format.h>

#include "daemon/ctl/formats/rigs/reading.h"
#include "daemon/ctl/formats/rigs/writing.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_imu.h"

namespace calibd::ctl {
namespace {

using Keys = std::vector<std::string>;

struct Model {
  std::string_view type, ours;
  Keys keys;
};

const std::vector<Model>& models() {
  const auto after_pinhole = [](Keys keys) {
    keys.insert(keys.begin(), {"fx", "fy", "cx", "cy"});
    return keys;
  };
  static const std::vector<Model> all = {
      {"pinhole", "pinhole-radtan", after_pinhole({})},
      {"kb4", "pinhole-equi", after_pinhole({"k1", "k2", "k3", "k4"})},
      {"ds", "ds-none", after_pinhole({"xi", "alpha"})},
      {"eucm", "eucm-none", after_pinhole({"alpha", "beta"})},
      {"fov", "pinhole-fov", after_pinhole({"w"})},
      {"ucm", "eucm-none", after_pinhole({"alpha"})},
      {"pinhole-radtan8", "pinhole-radtan8", after_pinhole({"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"})}};
  return all;
}

const Keys kPoseKeys = {"px", "py", "pz", "qx", "qy", "qz", "qw"};
const Keys kNoiseKeys = {"gyro_noise_std", "gyro_bias_std", "accel_noise_std", "accel_bias_std"};
// After the bias, the matrix less the identity is stored by columns. These are the places of its values by rows.
const std::vector<int> kGyroPlaces = {0, 3, 6, 1, 4, 7, 2, 5, 8}, kAccelerometerPlaces = {0, 3, 6, 4, 7, 8};

Result<Lens> read_lens(const YamlFile& entry, Resolution size) {
  const auto type = entry.text("camera_type");
  if (!type) return type.error();
  const auto model = std::ranges::find(models(), *type, &Model::type);
  if (model == models().end())
    return bad_input(fmt::format("{}: the camera_type \"{}\" is not read; use pinhole, kb4, ds, eucm, fov or ucm",
                                 entry.name(), printable(*type, 40)));
  const auto section = entry.section("intrinsics");
  auto values = section ? numbers_under(*section, model->keys) : section.error();
  if (!values) return values.error();
  if (*type == "ucm") values->push_back(1);
  auto lens = make_lens(model->ours, *values, size);
  return lens ? lens : about(entry.name(), lens.error());
}

std::vector<double> matrix_from(const YamlFile& file, const char* key, const std::vector<int>& places) {
  std::vector<double> matrix = by_rows(Eigen::Matrix3d::Identity());
  const auto values = file.numbers(key, 3 + places.size());
  for (std::size_t i = 0; values && i < places.size(); ++i) matrix[places[i]] += (*values)[3 + i];
  return matrix;
}

Status read_imu(const YamlFile& file, RigFile& rig) {
  std::vector<double> figures;
  for (const std::string& key : kNoiseKeys) {
    const auto axes = file.has(key) ? file.numbers(key, file.length(key) == 1 ? 1 : 3) : std::vector{0.0};
    if (!axes) return axes.error();
    figures.push_back(std::ranges::max(*axes));
  }
  v1::ImuNoise noise = wire::to_message(ImuNoise{figures[0], figures[1], figures[2], figures[3]});
  if (const auto rate = file.number("imu_update_rate")) noise.set_update_rate(*rate);
  if (const Status sound = wire::check_noise(noise); !sound) return about(file.name(), sound.error());
  if (figures[0] > 0) *rig.imu.mutable_noise() = noise;

  for (const char* key : {"calib_gyro_bias", "calib_accel_bias"}) {
    const auto values = file.numbers(key, std::max<std::size_t>(file.length(key), 3));
    if (values && !Eigen::Vector3d(values->data()).isZero(0))
      rig.notes.push_back(fmt::format("The bias in {} was not read, since it belongs to one recording.", key));
  }
  const std::vector<double> gyro = matrix_from(file, "calib_gyro_bias", kGyroPlaces),
                            accelerometer = matrix_from(file, "calib_accel_bias", kAccelerometerPlaces);
  if (gyro == by_rows(Eigen::Matrix3d::Identity()) && gyro == accelerometer) return {};
  *rig.imu.mutable_gyroscope()->mutable_matrix() = {gyro.begin(), gyro.end()};
  *rig.imu.mutable_accelerometer()->mutable_matrix() = {accelerometer.begin(), accelerometer.end()};
  return {};
}

std::string object_of(const Keys& keys, const double* values) {
  Keys fields;
  for (const std::string& key : keys) fields.push_back(fmt::format("\"{}\": {}", key, real(*values++)));
  return fmt::format("{{{}}}", fmt::join(fields, ", "));
}

std::string pose_json(const Pose& pose) {
  Eigen::Matrix<double, 7, 1> values;
  values << pose.translation, Eigen::Quaterniond(pose.rotation).coeffs();
  return object_of(kPoseKeys, values.data());
}

/// A bias belongs to one recording, and is written as zero.
std::string correction_json(const v1::ImuEstimate::Triad& triad, const std::vector<int>& places) {
  std::vector<double> values(3);
  for (const int place : places)
    values.push_back(triad.matrix().empty() ? 0 : triad.matrix(place) - (place % 4 == 0 ? 1 : 0));
  return reals(values);
}

std::string imu_json(RigFile& rig) {
  const v1::ImuNoise& noise = rig.imu.noise();
  const std::vector<double> figures = {noise.gyroscope_noise_density(), noise.gyroscope_random_walk(),
                                       noise.accelerometer_noise_density(), noise.accelerometer_random_walk()};
  if (!rig.has_noise()) rig.notes.emplace_back("The IMU's noise is unknown, and is written as zero.");
  std::string text;
  for (std::size_t i = 0; i < figures.size(); ++i)
    text += fmt::format("    \"{}\": [{}],\n", kNoiseKeys[i], reals(std::vector(3, figures[i])));
  const double offset = rig.cameras[0].time_offset.value_or(0);
  for (const RigFile::Camera& camera : rig.cameras) {
    if (const double gap = camera.time_offset.value_or(offset) - offset; gap != 0)
      rig.notes.push_back(fmt::format("{} gets the first camera's time offset, which is {:.3g} ms from its own.",
                                      camera.name, 1e3 * gap));
  }
  return text + fmt::format(
                    "    \"calib_accel_bias\": [{}],\n    \"calib_gyro_bias\": [{}],\n    \"imu_update_rate\": {},\n   "
                    " \"cam_time_offset_ns\": {:.0f}\n",
                    correction_json(rig.imu.accelerometer(), kAccelerometerPlaces),
                    correction_json(rig.imu.gyroscope(), kGyroPlaces), real(noise.update_rate()), 1e9 * offset);
}

}  // namespace

Status read_basalt(const RigSource& source, RigFile& rig) {
  const auto whole = source.yaml();
  const auto file = whole ? whole->section("value0") : whole.error();
  if (!file) return file.error();
  const auto lenses = file->entries("intrinsics"), poses = file->entries("T_imu_cam");
  if (!lenses || !poses) return (lenses ? poses : lenses).error();
  if (lenses->size() != poses->size())
    return source.wrong("T_imu_cam and intrinsics differ in length; give one of each for every camera");
  const auto sizes = file->counts("resolution", 2 * lenses->size());
  const auto offset = file->has("cam_time_offset_ns") ? file->number("cam_time_offset_ns") : 0.0;
  if (!sizes || !offset) return sizes ? offset.error() : sizes.error();

  std::string frame = rig.imu_name;
  for (std::size_t i = 0; i < lenses->size(); ++i) {
    const auto lens =
        read_lens((*lenses)[i], {static_cast<int>((*sizes)[2 * i]), static_cast<int>((*sizes)[2 * i + 1])});
    const auto values = lens ? numbers_under((*poses)[i], kPoseKeys) : lens.error();
    if (!values) return values.error();
    const auto pose = make_pose(Eigen::Vector4d(&(*values)[3]), Eigen::Vector3d(values->data()));
    if (!pose) return about((*poses)[i].name(), pose.error());
    // A calibration without an IMU has its first camera in the IMU's place.
    if (i == 0 && pose->translation.isZero(0) && pose->rotation.isIdentity(0)) frame = RigFile::kReference;
    RigFile::Camera camera{fmt::format("cam{}", rig.cameras.size()), *lens};
    if (frame == rig.imu_name) camera.time_offset = *offset / 1e9;
    rig.links.push_back({frame, camera.name, *pose});
    if (const Status added = rig.add(camera); !added) return about(file->name(), added.error());
  }
  return read_imu(*file, rig);
}

Files write_basalt(RigFile& rig) {
  const std::string first = rig.cameras.at(0).name, frame = rig.pose(first, rig.imu_name) ? rig.imu_name : first;
  if (frame == first)
    rig.notes.push_back(fmt::format("No pose from an IMU is known, so {} stands in its place.", first));
  Keys poses, lenses, sizes;
  for (const RigFile::Camera& camera : rig.cameras) {
    const Lens& lens = camera.lens;
    const Model& model = *std::ranges::find(models(), lens.model().name, &Model::ours);
    poses.push_back(pose_json(pose_or_note(rig, camera.name, frame).inverse()));
    lenses.push_back(fmt::format(R"({{"camera_type": "{}", "intrinsics": {}}})", model.type,
                                 object_of(model.keys, lens.parameters().data())));
    sizes.push_back(fmt::format("[{}, {}]", lens.resolution().width, lens.resolution().height));
  }
  return {{"calibration.json",
           fmt::format(
               "{{\n  \"value0\": {{\n    \"T_imu_cam\": [\n      {}\n    ],\n    \"intrinsics\": [\n      {}\n    ],\n"
               "    \"resolution\": [{}],\n    \"vignette\": [],\n{}  }}\n}}\n",
               fmt::join(poses, ",\n      "), fmt::join(lenses, ",\n      "), fmt::join(sizes, ", "), imu_json(rig))}};
}

}  // namespace calibd::ctl
