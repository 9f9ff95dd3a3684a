#include "drivers/sim/scene.h"

#include <algorithm>
#include <cmath>

namespace calibd::sim {
namespace {

bool sees_whole(const Target& target, const TrueCamera& camera, const Pose& T_rig_target) {
  const Pose pose = camera.T_cam_rig * T_rig_target;
  const double margin = std::max(0.015 * camera.lens.resolution().diagonal(), 4.0);
  return std::ranges::all_of(target.points(), [&](const Eigen::Vector3d& point) {
    const Eigen::Vector3d seen = pose * point;
    const auto pixel = camera.lens.project(seen);
    const bool from_the_front =
        seen.normalized().dot(pose.rotation * target.facing().row(2).transpose()) > std::cos(70 * kDegree);
    return pixel && from_the_front && camera.lens.resolution().contains(pixel->x(), pixel->y(), -margin);
  });
}

}  // namespace

std::optional<Pose> hold_up(const Target& target, std::span<const TrueCamera> cameras, const Handling& handling,
                            Random& random) {
  const auto between = [&](double low, double high) { return std::uniform_real_distribution(low, high)(random); };
  const Lens& lens = cameras.front().lens;
  const double field = std::min(lens.resolution().width / lens.central_focal_length().x(), 2.0);
  const Eigen::Vector3d& middle = target.spread().T_points_plane.translation;

  for (int attempt = 0; attempt < 10'000; ++attempt) {
    const auto ray = lens.unproject({between(0, lens.resolution().width), between(0, lens.resolution().height)});
    if (!ray || angle_from_axis(*ray) > handling.max_angle) continue;
    const double range = 3 * target.radius() / (field * between(handling.min_size, handling.max_size));

    const Eigen::Vector3d tilt_axis = ray_at(90 * kDegree, between(0, 360 * kDegree));
    const double tilt = handling.max_tilt * std::sqrt(between(0, 1)), roll = handling.max_roll * between(-1, 1);
    const Eigen::Matrix3d rotation = swing_to(handling.face_the_axis ? Eigen::Vector3d::UnitZ() : *ray) *
                                     rotation_exp(tilt * tilt_axis) * rotation_exp({0, 0, roll}) * target.facing();
    Pose pose = cameras.front().T_cam_rig.inverse() * Pose{rotation, range * *ray - rotation * middle};
    if (std::ranges::all_of(cameras, [&](const TrueCamera& camera) { return sees_whole(target, camera, pose); })) {
      return pose;
    }
  }
  return std::nullopt;
}

std::vector<Corner> observe(std::span<const Eigen::Vector3d> points, const Lens& lens, const Pose& T_cam_target,
                            double noise_px, Random& random) {
  std::normal_distribution<double> normal;
  std::vector<Corner> corners;
  for (int i = 0; i < std::ssize(points); ++i) {
    const auto pixel = lens.project(T_cam_target * points[i]);
    if (!pixel || !lens.resolution().contains(pixel->x(), pixel->y())) continue;
    corners.push_back({i, *pixel + noise_px * Eigen::Vector2d{normal(random), normal(random)}});
  }
  return corners;
}

}  // namespace calibd::sim
