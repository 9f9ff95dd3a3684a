#include <fmt/core.h>

#include "daemon/ctl/formats/camchain_file.h"
#include "daemon/ctl/formats/image_list.h"
#include "daemon/ctl/formats/imu_folder.h"
#include "daemon/ctl/formats/rigs/reading.h"
#include "daemon/ctl/formats/rigs/writing.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

constexpr int kLongestChain = 100;

Result<std::optional<Pose>> pose_from_imu(const YamlFile& entry) {
  const bool is_inverse = !entry.has("T_cam_imu");
  if (is_inverse && !entry.has("T_imu_cam")) return std::optional<Pose>();
  const auto pose = read_kalibr_pose(entry, is_inverse ? "T_imu_cam" : "T_cam_imu");
  if (!pose) return pose.error();
  return std::optional(is_inverse ? pose->inverse() : *pose);
}

Result<RigFile::Camera> read_camera(const RigSource& source, const YamlFile& entry, const std::string& key) {
  const auto stated = size_under(entry, "resolution");
  const auto size = stated ? source.resolution(*stated) : stated.error();
  const auto lens = size ? read_kalibr_lens(entry, *size) : size.error();
  if (!lens) return lens.error();
  RigFile::Camera camera{key, *lens};
  if (const auto name = entry.text("calibd_name")) camera.name = *name;
  if (const auto topic = entry.text("rostopic")) camera.topic = *topic;
  if (!entry.has("timeshift_cam_imu")) return camera;
  const auto shift = entry.number("timeshift_cam_imu");
  if (!shift) return shift.error();
  camera.time_offset = *shift;
  return camera;
}

Status check_agrees(const YamlFile& entry, const Pose& stated, const Pose& implied) {
  const Pose difference = stated * implied.inverse();
  const double shift = difference.translation.norm(), turn = rotation_log(difference.rotation).norm();
  if (shift < 0.01 && turn < kDegree) return {};
  return bad_input(
      fmt::format("{}: the file contradicts itself: T_cn_cnm1 is {:.0f} mm and {:.1f}° from what the poses "
                  "from the IMU imply; remove whichever is wrong",
                  entry.name(), 1e3 * shift, turn / kDegree));
}

/// It is empty unless the file changes the IMU's readings.
std::string unread_correction(const YamlFile& imu) {
  if (imu.has("accelerometers") || imu.has("gyroscopes")) return "scales and misalignments";
  for (const char* key : {"Tw", "Ta", "R_IMUtoGYRO", "R_IMUtoACC"}) {
    const auto matrix = imu.numbers(key, 9);
    if (matrix && !Eigen::Matrix3d(matrix->data()).isIdentity(1e-9)) return key;
  }
  return "";
}

}  // namespace

Status read_kalibr(const RigSource& source, RigFile& rig) {
  const auto file = source.yaml();
  if (!file) return file.error();
  for (const std::string& key : file->keys()) {
    if (is_numbered(lower_case(key), "cam") &&
        (time_in(key) >= kLongestChain || key != fmt::format("cam{}", time_in(key).value())))
      return source.wrong(printable(key, 40) + " is no camera's key; write them as cam0, cam1 and so on");
  }
  std::vector<RigFile::Link> from_imu;
  std::string before;
  std::optional<Pose> T_before_imu;
  for (int number = 0; number < kLongestChain; ++number) {
    const std::string key = fmt::format("cam{}", number);
    if (!file->has(key)) {
      before.clear();
      continue;
    }
    const auto entry = file->section(key);
    const auto camera = entry ? read_camera(source, *entry, key) : entry.error();
    const auto T_cam_imu = camera ? pose_from_imu(*entry) : camera.error();
    if (!T_cam_imu) return T_cam_imu.error();
    if (const Status added = rig.add(*camera); !added) return about(entry->name(), added.error());
    if (entry->has("T_cn_cnm1") && before.empty())
      rig.notes.push_back(entry->name() + ": T_cn_cnm1 was not read, since the camera before it is not there.");
    if (entry->has("T_cn_cnm1") && !before.empty()) {
      const auto step = read_kalibr_pose(*entry, "T_cn_cnm1");
      if (!step) return step.error();
      if (*T_cam_imu && T_before_imu) {
        if (Status agrees = check_agrees(*entry, *step, **T_cam_imu * T_before_imu->inverse()); !agrees) return agrees;
      }
      rig.links.push_back({camera->name, before, *step});
    }
    if (*T_cam_imu) from_imu.push_back({camera->name, rig.imu_name, **T_cam_imu});
    before = camera->name;
    T_before_imu = *T_cam_imu;
  }
  rig.links.insert(rig.links.end(), from_imu.begin(), from_imu.end());
  return {};
}

Status read_imu_yaml(const RigSource& source, RigFile& rig) {
  auto file = source.yaml();
  if (file && file->has("imu1")) rig.notes.push_back(source.path.string() + ": only imu0 is read.");
  if (file && file->has("imu0")) file = file->section("imu0");
  if (!file) return file.error();
  std::vector<std::string> gaps;
  const auto noise = read_noise(*file, gaps);
  if (!noise) return noise.error();
  if (!gaps.empty()) return bad_input(gaps[0]);
  if (noise->gyroscope_noise_density() > 0) *rig.imu.mutable_noise() = *noise;
  if (const std::string unread = unread_correction(*file); !unread.empty())
    rig.notes.push_back(
        fmt::format("{}: the IMU's {} were not read; `solve imu --imu-scale` finds them.", file->name(), unread));
  return {};
}

std::string kalibr_pose_yaml(const char* key, const Pose& pose) {
  std::string text = fmt::format("  {}:\n", key);
  for (int row = 0; row < 4; ++row) text += fmt::format("  - [{}]\n", reals(by_rows(matrix_of(pose).row(row))));
  return text;
}

std::string kalibr_lens_yaml(const Lens& lens) {
  const KalibrModel model = kalibr_model_of(lens.model());
  std::vector<double> coefficients = coefficients_of(lens);
  const auto leading = coefficients.begin() + static_cast<std::ptrdiff_t>(model.leading);
  std::vector<double> intrinsics(coefficients.begin(), leading);
  intrinsics.insert(intrinsics.end(), lens.parameters().data(), lens.parameters().data() + kIntrinsicCount);
  return fmt::format(
      "  camera_model: {}\n  intrinsics: [{}]\n  distortion_model: {}\n  distortion_coeffs: [{}]\n  resolution: [{}, "
      "{}]\n",
      model.projection, reals(intrinsics), model.distortion, reals({leading, coefficients.end()}),
      lens.resolution().width, lens.resolution().height);
}

Files write_kalibr(RigFile& rig) {
  Files files;
  for (std::size_t i = 0; i < rig.cameras.size(); ++i) {
    const RigFile::Camera& camera = rig.cameras[i];
    std::string& text = files["camchain.yaml"] += fmt::format("cam{}:\n", i) + kalibr_lens_yaml(camera.lens);
    if (camera.name != fmt::format("cam{}", i)) text += fmt::format("  calibd_name: '{}'\n", camera.name);
    const bool is_plain_topic = camera.topic.starts_with('/') && std::ranges::all_of(camera.topic, [](unsigned char c) {
                                  return std::isalnum(c) != 0 || c == '/' || c == '_';
                                });
    text += fmt::format("  rostopic: {}\n", is_plain_topic ? camera.topic : "/" + camera.name + "/image_raw");
    if (const auto step = i > 0 ? rig.pose(camera.name, rig.cameras[i - 1].name) : std::nullopt)
      text += kalibr_pose_yaml("T_cn_cnm1", *step);
    if (const auto T_cam_imu = rig.pose(camera.name, rig.imu_name)) text += kalibr_pose_yaml("T_cam_imu", *T_cam_imu);
    if (camera.time_offset) text += fmt::format("  timeshift_cam_imu: {}\n", real(*camera.time_offset));
  }
  if (rig.has_noise()) {
    files["imu.yaml"] = fmt::format("rostopic: /{}\nupdate_rate: {}\n{}", rig.imu_name,
                                    real(rig.imu.noise().update_rate()), noise_yaml(rig.imu.noise()));
  }
  return files;
}

}  // namespace calibd::ctl
