#pragma once

#include <algorithm>
#include <vector>

#include "solver/assess/fit_checks.h"
#include "solver/geometry/lens.h"
#include "solver/geometry/sighting.h"
#include "solver/procedures/cameras/target_shape.h"

namespace calibd {

/// The squared error, in px², given to a point that the lens cannot project: more than any step could gain by it.
inline constexpr double kUnprojectable = 1e8;

/// What a lens is taken to be where its views say nothing.
struct LensBelief {
  LensParameters mean, sigma;

  /// That it is roughly like this one.
  static LensBelief about(const Lens& lens);
};

struct RigCamera {
  const CameraSightings* seen;
  const LensModel* model;
  LensParameters parameters;
  Pose T_cam_rig = {};                    ///< The rig's frame is that of its first camera.
  double noise_px = 1;                    ///< Per axis. It weights this camera's points against the others'.
  double clock_offset = 0;                ///< Seconds to add to its stamps, to get those of the faster cameras.
  std::optional<LensBelief> belief = {};  ///< Only for fits to very few views. A result never rests on one.

  Lens lens() const { return {*model, parameters, seen->resolution}; }
};

/// How a sighting is paired with a faster camera's, which was taken a moment before or after.
struct Lag {
  int camera;
  std::int64_t time_ns;
  Pose motion;                       ///< Of the target since then, in its own frame.
  Vector6d rate = Vector6d::Zero();  ///< In that frame, a point p then moved at `rate.head × p + rate.tail` a second.

  /// The motion, had the sighting been that much later.
  Pose motion_after(double seconds) const {
    return Pose{rotation_exp(seconds * rate.head<3>()), seconds * rate.tail<3>()} * motion;
  }
  /// For a target whose points are renumbered by this turn.
  void renumber(const Symmetry& turn);
};

/// A sighting's part in an adjustment.
struct Shot {
  int camera;
  const Sighting* sighting;
  const Symmetry* numbering;  ///< From the sighting's points to those that the rest of its view means.
  std::vector<bool> kept;     ///< For each corner; false for an outlier.
  std::optional<Lag> lag = {};

  std::int64_t instant_ns() const { return lag ? lag->time_ns : sighting->time_ns; }
  /// Whether it can be tied to other cameras' shots.
  bool can_tie() const { return !sighting->unanchored && kept_count() > 0; }
  int point(std::size_t corner) const { return numbering->point[sighting->corners[corner].point]; }
  int kept_count() const { return static_cast<int>(std::count(kept.begin(), kept.end(), true)); }
};

/// One pose of the target, and the shots that are tied to it.
struct View {
  Pose T_rig_target;
  std::vector<Shot> shots;

  std::int64_t time_ns() const { return shots.front().instant_ns(); }
  Pose T_rig_target_for(const Shot& shot) const { return shot.lag ? T_rig_target * shot.lag->motion : T_rig_target; }
  int shots_used() const;
};

/// Everything that an adjustment of one or more cameras estimates. The sightings and the target must outlive it.
struct Rig {
  std::vector<RigCamera> cameras;
  TargetShape shape;
  std::vector<View> views;  ///< In order of time.

  Pose T_cam_target(const View& view, const Shot& shot) const {
    return cameras[shot.camera].T_cam_rig * view.T_rig_target_for(shot);
  }

  /// In px², for each corner of a shot, kept or not.
  std::vector<double> squared_errors(const View& view, const Shot& shot) const;
  /// Calls `visit(corner, squared_error_px)` with each of those.
  template <class Visit>
  void visit_errors(const View& view, const Shot& shot, const Visit& visit) const {
    for (std::size_t corner = 0; const double error : squared_errors(view, shot)) visit(corner++, error);
  }
  /// The sum of those of the kept corners.
  double squared_error(const View& view, const Shot& shot) const;
  /// One camera and its shots, each with a pose of its own, and the target's shape held as it is.
  Rig only(int camera) const;
  bool has_lags(int camera) const;
  /// For each camera.
  std::vector<Fit> fits() const;
  /// The widest angle from a camera's axis at which it has a kept point.
  double widest_angle(int camera) const;
  /// The share of the residuals' freedom that the parameters leave. Residuals are smaller than the noise by its root.
  double redundancy() const;
};

}  // namespace calibd
