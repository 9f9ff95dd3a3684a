#include "daemon/ctl/formats/camchain_file.h"

#include <algorithm>
#include <array>
#include <optional>

#include <fmt/core.h>

#include "daemon/ctl/formats/image_list.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/ctl/formats/yaml_file.h"
#include "daemon/wire/camera_chain.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"

namespace calibd::ctl {
namespace {

constexpr std::array kModels = {
    KalibrModel{"pinhole", "radtan", 0, 4, "pinhole-radtan"},
    KalibrModel{"pinhole", "radtan", 0, 5, "pinhole-radtan5"},
    KalibrModel{"pinhole", "radtan", 0, 8, "pinhole-radtan8"},
    KalibrModel{"pinhole", "equidistant", 0, 4, "pinhole-equi"},
    KalibrModel{"pinhole", "fov", 0, 1, "pinhole-fov"},
    KalibrModel{"pinhole", "none", 0, 0, "pinhole-radtan"},
    KalibrModel{"omni", "radtan", 1, 4, "omni-radtan"},
    KalibrModel{"omni", "none", 1, 0, "omni-radtan"},
    KalibrModel{"ds", "none", 2, 0, "ds-none"},
    KalibrModel{"eucm", "none", 2, 0, "eucm-none"},
};

Result<std::string> kalibr_word(const YamlFile& camera, const std::string& key) {
  using Spelling = std::pair<std::string_view, std::string_view>;
  constexpr std::array kSpellings = {Spelling{"radial-tangential", "radtan"},
                                     Spelling{"plumb_bob", "radtan"},
                                     Spelling{"rational_polynomial", "radtan"},
                                     Spelling{"radtan5", "radtan"},
                                     Spelling{"radtan8", "radtan"},
                                     Spelling{"equi", "equidistant"},
                                     Spelling{"double_sphere", "ds"},
                                     Spelling{"extended_unified", "eucm"}};
  const auto written = camera.text(key);
  if (!written) return written.error();
  const std::string word = lower_case(*written);
  const auto* other = std::ranges::find(kSpellings, word, &Spelling::first);
  return other == kSpellings.end() ? word : std::string(other->second);
}

Result<KalibrModel> read_model(const YamlFile& camera, const std::string& coefficients_key) {
  const auto projection = kalibr_word(camera, "camera_model"), distortion = kalibr_word(camera, "distortion_model");
  if (!projection || !distortion) return (projection ? distortion : projection).error();
  std::optional<KalibrModel> found;
  for (const KalibrModel& model : kModels) {
    if (model.projection != *projection || model.distortion != *distortion) continue;
    if (!found || model.coefficients == camera.length(coefficients_key)) found = model;
  }
  if (found) return *found;
  return bad_input(fmt::format(
      "{}: \"{}\" with \"{}\" is no known model; use pinhole with radtan, equidistant, fov or none, omni with "
      "radtan or none, or ds or eucm with none",
      camera.name(), printable(*projection, 40), printable(*distortion, 40)));
}

Status check_resolution(const YamlFile& entry, const v1::Camera& camera) {
  if (!entry.has("resolution")) return {};
  const auto size = entry.counts("resolution", 2);
  if (!size) return size.error();
  if ((*size)[0] == camera.width() && (*size)[1] == camera.height()) return {};
  return bad_input(
      fmt::format("{}: the lens is for {}x{}, but the recording's images are {}x{}; give the lens of this mode, "
                  "or calibrate it anew with --lenses fresh",
                  entry.name(), (*size)[0], (*size)[1], camera.width(), camera.height()));
}

/// An export numbers its cameras from cam0, and keeps their own names under this key.
Status check_name(const YamlFile& entry, const v1::Camera& camera) {
  const auto own = entry.text("calibd_name");
  if (!own || *own == camera.name() || !is_numbered(*own, "cam")) return {};
  return bad_input(
      fmt::format("{0}: its calibd_name says that this is {1}'s lens; give the file with --calibration, or remove that "
                  "line if the recording's {2} is that camera",
                  entry.name(), printable(*own, 40), camera.name()));
}

/// Nothing unless it is there and sound. It is never needed, and may be a mere placeholder.
std::optional<Pose> pose_from_imu(const YamlFile& entry) {
  if (const auto T_cam_imu = read_kalibr_pose(entry, "T_cam_imu")) return *T_cam_imu;
  if (const auto T_imu_cam = read_kalibr_pose(entry, "T_imu_cam")) return T_imu_cam->inverse();
  return std::nullopt;
}

/// A camera's pose from the one before it, if the file tells.
Result<std::optional<Pose>> read_step(const YamlFile& entry, const YamlFile& before,
                                      std::vector<std::string>& warnings) {
  const auto T_cam_imu = pose_from_imu(entry), T_before_imu = pose_from_imu(before);
  std::optional<Pose> implied;
  if (T_cam_imu && T_before_imu) implied = *T_cam_imu * T_before_imu->inverse();
  if (implied && implied->translation.norm() < 1e-6) implied.reset();  // One placeholder, given to both.
  if (!entry.has("T_cn_cnm1")) return implied;

  const auto stated = read_kalibr_pose(entry, "T_cn_cnm1");
  if (!stated) return stated.error();
  const Pose difference = *stated * implied.value_or(*stated).inverse();
  if (difference.translation.norm() < 0.01 && rotation_log(difference.rotation).norm() < kDegree)
    return std::optional(*stated);
  warnings.push_back(entry.name() + ": T_cn_cnm1 contradicts the poses from the IMU; remove whichever is wrong");
  return std::optional<Pose>();
}

/// Links each of the cameras to the last one before it, past any that the recording lacks.
Status read_links(const YamlFile& file, const std::vector<v1::Camera>& cameras, v1::CameraChain& chain,
                  std::vector<std::string>& warnings) {
  constexpr int kLongestChain = 100;
  std::string last;
  Pose T_cam_last;
  for (int number = 0; number < kLongestChain; ++number) {
    const std::string name = fmt::format("cam{}", number);
    if (!last.empty()) {
      const auto entry = file.section(name), before = file.section(fmt::format("cam{}", number - 1));
      const auto step = entry && before ? read_step(*entry, *before, warnings) : std::optional<Pose>();
      if (!step) return step.error();
      T_cam_last = step->value_or(Pose{}) * T_cam_last;
      if (!*step) last.clear();
    }
    if (std::ranges::count(cameras, name, &v1::Camera::name) == 0) continue;
    if (!last.empty()) *chain.add_links() = wire::to_chain_link(name, last, wire::to_message(T_cam_last));
    last = name;
    T_cam_last = {};
  }
  return {};
}

}  // namespace

std::vector<const LensModel*> camchain_models() {
  std::vector<const LensModel*> models;
  for (const LensModel& model : lens_models()) {
    if (std::ranges::count(kModels, model.name, &KalibrModel::ours) > 0) models.push_back(&model);
  }
  return models;
}

KalibrModel kalibr_model_of(const LensModel& model) {
  return *std::ranges::find(kModels, model.name, &KalibrModel::ours);
}

Result<Lens> read_kalibr_lens(const YamlFile& entry, Resolution resolution) {
  const std::string key = entry.has("distortion_coefficients") ? "distortion_coefficients" : "distortion_coeffs";
  const auto model = read_model(entry, key);
  if (!model) return model.error();
  const auto intrinsics = entry.numbers("intrinsics", model->leading + kIntrinsicCount);
  if (!intrinsics) return intrinsics.error();
  const bool is_plain = model->coefficients == 0;
  auto coefficients = is_plain && !entry.has(key)
                          ? std::vector<double>()
                          : entry.numbers(key, is_plain ? entry.length(key) : model->coefficients);
  if (!coefficients) return coefficients.error();
  if (is_plain && std::ranges::count(*coefficients, 0) != std::ssize(*coefficients))
    return bad_input(
        fmt::format("{}: it has {} but no distortion_model; name the model, or give []", entry.name(), key));

  const auto focal = intrinsics->end() - kIntrinsicCount;
  coefficients->insert(coefficients->begin(), intrinsics->begin(), focal);
  coefficients->resize(find_lens_model(model->ours)->coefficients.size());
  v1::CameraEstimate message;
  message.set_model(std::string(model->ours));
  message.add_resolution(resolution.width);
  message.add_resolution(resolution.height);
  message.mutable_intrinsics()->Add(focal, intrinsics->end());
  message.mutable_distortion()->Add(coefficients->begin(), coefficients->end());
  auto lens = wire::checked_lens(message);
  return lens ? lens : about(entry.name(), lens.error());
}

Result<Pose> read_kalibr_pose(const YamlFile& entry, const std::string& key) {
  const auto values = entry.numbers(key, 16);
  if (!values) return values.error();
  const Eigen::Matrix4d matrix = Eigen::Matrix4d(values->data()).transpose();
  const Eigen::Matrix3d rotation = matrix.topLeftCorner<3, 3>();
  const Eigen::Vector3d translation = matrix.topRightCorner<3, 1>();
  if ((rotation * rotation.transpose()).isIdentity(5e-3) && rotation.determinant() > 0 && translation.norm() <= 10 &&
      matrix.row(3).isApprox(Eigen::RowVector4d(0, 0, 0, 1), 1e-6)) {
    return Pose{nearest_rotation(rotation), translation};
  }
  return bad_input(
      fmt::format("{}: {} is no rigid transform of up to 10 m; give four rows, with the rotation at the top "
                  "left, metres in the last column, and 0, 0, 0, 1 below",
                  entry.name(), key));
}

Result<v1::CameraChain> read_camchain(const std::filesystem::path& path, const std::vector<v1::Camera>& cameras,
                                      std::vector<std::string>& warnings) {
  const auto file = YamlFile::read(path);
  if (!file) return file.error();
  v1::CameraChain chain;
  for (const v1::Camera& camera : cameras) {
    if (!file->has(camera.name())) continue;
    const auto entry = file->section(camera.name());
    Status fits = entry ? check_name(*entry, camera) : entry.error();
    if (fits) fits = check_resolution(*entry, camera);
    const auto lens = fits ? read_kalibr_lens(*entry, wire::resolution_of(camera)) : fits.error();
    if (!lens) return lens.error();
    *chain.add_lenses() = wire::to_chain_lens(camera.name(), wire::to_message(*lens));
  }
  if (chain.lenses().empty()) {
    return bad_input(path.string() +
                     ": it has none of the recording's cameras; put each lens under its folder's name, as in `cam0:`");
  }
  if (const Status read = read_links(*file, cameras, chain, warnings); !read) return read.error();
  return chain;
}

}  // namespace calibd::ctl
