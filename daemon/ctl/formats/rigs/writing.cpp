#include "daemon/ctl/formats/rigs/writing.h"

#include <fmt/core.h>

namespace calibd::ctl {

std::string real(double value) {
  std::string text = fmt::format("{}", value + 0.0);
  if (!text.contains('.')) text.insert(std::min(text.find('e'), text.size()), ".0");
  return text;
}

std::string reals(std::span<const double> values) {
  std::string text;
  for (const double value : values) text.append(text.empty() ? "" : ", ").append(real(value));
  return text;
}

std::vector<double> by_rows(const Eigen::MatrixXd& matrix) {
  const Eigen::MatrixXd turned = matrix.transpose();
  return {turned.data(), turned.data() + turned.size()};
}

Eigen::Matrix4d matrix_of(const Pose& pose) {
  Eigen::Matrix4d matrix = Eigen::Matrix4d::Identity();
  matrix.topRows<3>() << pose.rotation, pose.translation;
  return matrix;
}

std::vector<double> camera_matrix_of(const Lens& lens) {
  const LensParameters& p = lens.parameters();
  return {p[0], 0, p[2], 0, p[1], p[3], 0, 0, 1};
}

std::vector<double> coefficients_of(const Lens& lens, std::size_t least) {
  const double* first = lens.parameters().data() + kIntrinsicCount;
  return {first, first + std::max(lens.model().coefficients.size(), least)};
}

bool is_plain(const Lens& lens) {
  return lens.model().name == "pinhole-radtan" && lens.parameters().tail<kMaxCoefficients>().isZero(0);
}

std::string describe(const std::string& camera, std::string_view original, const Refit& refit) {
  std::string text = fmt::format("{}: {} was fitted to its {} lens, and is {:.3g} px RMS and at most {:.3g} px from it",
                                 camera, refit.lens.model().name, original, refit.rms_px, refit.max_px);
  text += refit.rms_px > 1 ? ", which is TOO FAR to measure with." : ".";
  if (refit.image_share == 1) return text;
  return text + fmt::format(" It cannot reach the outer {:.2g} % of the image.", 100 * (1 - refit.image_share));
}

void fit_lenses(const std::vector<const LensModel*>& models, RigFile& rig) {
  for (RigFile::Camera& camera : rig.cameras) {
    if (models.empty() || is_plain(camera.lens) || std::ranges::count(models, &camera.lens.model()) > 0) continue;
    const Refit nearest = refit(camera.lens, models);
    rig.notes.push_back(describe(camera.name, camera.lens.model().name, nearest));
    camera.lens = nearest.lens;
  }
}

Pose pose_or_note(RigFile& rig, const std::string& camera, const std::string& frame) {
  const auto pose = rig.pose(camera, frame);
  if (!pose) rig.notes.push_back(fmt::format("{}'s pose from {} is unknown, and is written as zero.", camera, frame));
  return pose.value_or(Pose{});
}

std::string reference_of(const RigFile& rig) {
  const std::string& first = rig.cameras.at(0).name;
  return rig.pose(first, RigFile::kReference) ? RigFile::kReference : first;
}

std::string noise_yaml(const v1::ImuNoise& noise) {
  return fmt::format(
      "gyroscope_noise_density: {}\ngyroscope_random_walk: {}\naccelerometer_noise_density: {}\n"
      "accelerometer_random_walk: {}\n",
      real(noise.gyroscope_noise_density()), real(noise.gyroscope_random_walk()),
      real(noise.accelerometer_noise_density()), real(noise.accelerometer_random_walk()));
}

}  // namespace calibd::ctl
