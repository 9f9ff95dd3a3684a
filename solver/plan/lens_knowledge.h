#pragma once

#include <optional>
#include <span>

#include "solver/assess/coverage.h"
#include "solver/geometry/lens.h"
#include "solver/geometry/sighting.h"
#include "solver/geometry/target.h"

namespace calibd {

/// What the views so far say of one lens, from the very first on. It serves to choose views, and is never a result.
class LensKnowledge {
 public:
  /// `active` is the lens now in use, which gives the model and a start. The target must outlive this.
  LensKnowledge(const Target& target, std::string name, Resolution resolution, const std::optional<Lens>& active);

  /// Takes a view, and fits the lens again. Loose markers are kept with it, but do not count.
  void add(const Sighting& sighting);

  const Target& target() const { return *target_; }
  const CameraSightings& seen() const { return seen_; }
  const Lens& lens() const { return lens_; }
  const Coverage& coverage() const { return coverage_; }
  int views() const { return views_; }
  /// As `projection_sigma`, if all errors were independent.
  double sigma_px() const { return sigma_px_; }
  /// How the views fit this lens, and the active one.
  double rms_px() const { return rms_px_; }
  std::optional<double> active_rms_px() const { return active_rms_px_; }

  /// `T_cam_target`, from the markers that are not loose.
  std::optional<Pose> pose_of(const Sighting& sighting) const;

  /// The logarithm of the factor by which a view of these points would shrink the variance of the projection, and a
  /// bonus for reaching outer parts of the image that have no point yet.
  double gain(const Pose& T_cam_target, std::span<const int> points) const;

 private:
  void refit();

  const Target* target_;
  std::optional<Lens> active_;
  CameraSightings seen_;
  Lens lens_;
  Coverage coverage_;
  int views_ = 0;
  double noise_px_ = 0.2, sigma_px_ = 0, rms_px_ = 0, variance_ = 0;
  std::optional<double> active_rms_px_;
  Eigen::MatrixXd information_;
  Eigen::MatrixXd weights_;  // The trace of its product with a covariance is the mean variance over the image.
};

}  // namespace calibd
