#include "daemon/wire/translate.h"

#include <algorithm>

#include <fmt/core.h>

#include "daemon/wire/limits.h"

namespace calibd::wire {
namespace {

int narrowed(std::uint32_t count) { return static_cast<int>(std::min<std::uint32_t>(count, INT32_MAX)); }

}  // namespace

Checkerboard to_checkerboard(const v1::Checkerboard& message) {
  return {narrowed(message.cols()), narrowed(message.rows()), message.col_spacing(), message.row_spacing()};
}

Result<Target> to_target(const v1::Target& message) {
  if (message.has_checkerboard()) return Target::from_checkerboard(to_checkerboard(message.checkerboard()));
  if (!message.has_points()) return bad_input("there is no target; give a checkerboard or a list of points");
  std::map<int, Eigen::Vector3d> points;
  for (const auto& point : message.points().points()) {
    if (!points.emplace(point.id(), Eigen::Vector3d(point.x(), point.y(), point.z())).second) {
      return bad_input(fmt::format("point {} is listed twice; give each point its own id", point.id()));
    }
  }
  return Target::from_points(points);
}

Resolution resolution_of(const v1::Camera& camera) { return {narrowed(camera.width()), narrowed(camera.height())}; }

Result<Sighting> to_sighting(const v1::Observation& observation, const Target& target) {
  const auto failure = [&](const std::string& what) {
    return bad_input(fmt::format("{}, view {}: {}", observation.camera(), observation.time_ns(), what));
  };
  const int count = observation.point_ids_size();
  if (observation.u_size() != count || observation.v_size() != count) {
    return failure("point_ids, u and v differ in length; give one of each for every point");
  }
  Sighting sighting{observation.time_ns(), {}};
  sighting.corners.reserve(count);
  std::vector<bool> seen(target.points().size(), false);
  for (int i = 0; i < count; ++i) {
    const int id = observation.point_ids(i);
    const auto index = target.index_of(id);
    const Eigen::Vector2d pixel(observation.u(i), observation.v(i));
    if (!index) return failure(fmt::format("the target has no point {}; check the ids against its description", id));
    if (seen[*index]) return failure(fmt::format("point {} appears twice; remove one", id));
    if (!(pixel.norm() <= kMaxPixelCoordinate)) {
      return failure(fmt::format("point {} is at ({}, {}), which is no pixel; leave it out", id, pixel.x(), pixel.y()));
    }
    seen[*index] = true;
    sighting.corners.push_back({*index, pixel});
  }
  return sighting;
}

std::optional<Lens> to_lens(const v1::CameraEstimate& message) {
  const LensModel* model = find_lens_model(message.model());
  if (model == nullptr || message.resolution_size() != 2 || message.intrinsics_size() != kIntrinsicCount ||
      message.distortion_size() != std::ssize(model->coefficients)) {
    return std::nullopt;
  }
  LensParameters parameters = LensParameters::Zero();
  std::ranges::copy(message.intrinsics(), parameters.data());
  std::ranges::copy(message.distortion(), parameters.data() + kIntrinsicCount);
  return Lens(*model, parameters, {narrowed(message.resolution(0)), narrowed(message.resolution(1))});
}

std::optional<Pose> to_pose(const v1::Transform& message) {
  if (message.translation_size() != 3 || message.rotation_xyzw_size() != 4) return std::nullopt;
  return Pose{Eigen::Quaterniond(message.rotation_xyzw().data()).normalized().toRotationMatrix(),
              Eigen::Vector3d(message.translation().data())};
}

v1::CameraEstimate to_message(const Lens& lens) {
  v1::CameraEstimate message;
  message.set_model(std::string(lens.model().name));
  message.add_resolution(lens.resolution().width);
  message.add_resolution(lens.resolution().height);
  append(message.mutable_intrinsics(), lens.parameters().head<kIntrinsicCount>());
  append(message.mutable_distortion(), lens.parameters().segment(kIntrinsicCount, lens.model().coefficients.size()));
  message.set_valid_angle(lens.valid_angle());
  return message;
}

v1::Transform to_message(const Pose& pose) {
  const Eigen::Quaterniond rotation = Eigen::Quaterniond(pose.rotation).normalized();
  v1::Transform message;
  append(message.mutable_translation(), pose.translation);
  append(message.mutable_rotation_xyzw(), (rotation.w() < 0 ? -1.0 : 1.0) * rotation.coeffs());
  return message;
}

v1::Reason to_message(const Reason& reason) {
  v1::Reason message;
  message.set_code(std::string(reason.code.name));
  message.set_message(reason.message);
  message.set_blocking(reason.blocking);
  return message;
}

}  // namespace calibd::wire
