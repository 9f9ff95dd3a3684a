#pragma once

#include <optional>

#include <Eigen/Core>

#include "solver/geometry/lens_model.h"
#include "solver/geometry/resolution.h"

namespace calibd {

/// One lens: a model, its parameters, and the cone of rays within which it maps one to one.
class Lens {
 public:
  Lens(const LensModel& model, const LensParameters& parameters, Resolution resolution);

  const LensModel& model() const { return *model_; }
  const LensParameters& parameters() const { return parameters_; }
  Resolution resolution() const { return resolution_; }

  /// The valid region: the angle from the axis at which the model first folds back or ends, in any direction.
  double valid_angle() const { return valid_angle_; }
  /// Pixels per radian on the axis. It equals fx and fy only for some models, but is comparable between all.
  Eigen::Vector2d central_focal_length() const;

  /// Nothing outside the valid region. The pixel may lie outside the image.
  std::optional<Eigen::Vector2d> project(const Eigen::Vector3d& point) const;
  /// The unit ray of a pixel. Nothing if no ray of the valid region lands there.
  std::optional<Eigen::Vector3d> unproject(const Eigen::Vector2d& pixel) const;

 private:
  const LensModel* model_;
  LensParameters parameters_;
  Resolution resolution_;
  double valid_angle_;
  double valid_cosine_;
  Eigen::Vector2d central_focal_length_;
};

/// The angle between a point of the camera's frame and the optical axis.
double angle_from_axis(const Eigen::Vector3d& point);
/// The unit ray at `angle` from the axis, in the direction `azimuth` of the image.
Eigen::Vector3d ray_at(double angle, double azimuth);
/// The least rotation that takes the optical axis to a direction.
Eigen::Matrix3d swing_to(const Eigen::Vector3d& direction);

/// The parameters with which `model` best imitates `lens` out to `max_angle` from the axis. A coefficient that has two
/// starts is held at its typical one, or at its alternative.
LensParameters imitate(const Lens& lens, const LensModel& model, double max_angle, bool alternative = false);

}  // namespace calibd
