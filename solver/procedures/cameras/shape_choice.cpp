#include "solver/procedures/cameras/shape_choice.h"

#include <algorithm>
#include <cmath>

#include "solver/procedures/cameras/adjust.h"

namespace calibd {
namespace {

constexpr double kClearErrors = 3;        // Standard errors of the gain on left-out views.
constexpr double kClearOrientation = 20;  // χ²; noise gains that much once in 100,000 views.

std::optional<Rig> if_better(Rig& rig, const TargetShape& shape, const std::stop_token& stop) {
  Rig other{rig.cameras, shape, rig.views};
  adjust(other, stop);
  const std::size_t groups = affordable_groups(rig.views.size(), shape.parameter_count());
  if (stop.stop_requested() ||
      !clearly_better(leave_out_views(other, groups), leave_out_views(rig, groups), kClearErrors))
    return std::nullopt;
  return other;
}

/// Whether a turn changes the shape by enough for a view to show it.
bool changes_shape(const TargetShape& shape, const Symmetry& turn) {
  double squared = 0;
  for (std::size_t i = 0; i < shape.points().size(); ++i) {
    squared += (shape.points()[turn.point[i]] - turn.motion * shape.points()[i]).squaredNorm();
  }
  return std::sqrt(squared / static_cast<double>(shape.points().size())) > 5e-4 * shape.target().radius();
}

View turned(const Target& target, View view, const Symmetry& turn) {
  view.T_rig_target = view.T_rig_target * turn.motion.inverse();
  for (Shot& shot : view.shots) {
    if (shot.lag) shot.lag->renumber(turn);
    // Where the first corner lands tells the turns apart.
    const int first = turn.point[shot.numbering->point[0]];
    shot.numbering = &*std::ranges::find(target.symmetries(), first, [](const Symmetry& s) { return s.point[0]; });
  }
  return view;
}

bool orient_once(Rig& rig) {
  const Target& target = rig.shape.target();
  bool changed = false;
  for (const Symmetry& turn : target.symmetries()) {
    if (!changes_shape(rig.shape, turn)) continue;
    for (View& view : rig.views) {
      if (view.shots[0].sighting->unanchored) continue;
      View other = turned(target, view, turn);
      if (refit_pose(rig, other) + kClearOrientation < refit_pose(rig, view)) {
        view = std::move(other);
        changed = true;
      }
    }
  }
  return changed;
}

}  // namespace

double point_misplacement(const Rig& rig) {
  const std::size_t count = rig.shape.points().size();
  std::vector<Eigen::Matrix3d> hessians(count, Eigen::Matrix3d::Zero());
  std::vector<Eigen::Vector3d> gradients(count, Eigen::Vector3d::Zero());
  for (const View& view : rig.views) {
    for (const Shot& shot : view.shots) {
      if (shot.sighting->unanchored) continue;
      const RigCamera& camera = rig.cameras[shot.camera];
      const Pose pose = rig.T_cam_target(view, shot);
      for (std::size_t i = 0; i < shot.kept.size(); ++i) {
        const int point = shot.point(i);
        Eigen::Vector2d pixel;
        LensJacobians jacobians;
        if (!shot.kept[i] ||
            !camera.model->project(camera.parameters, pose * rig.shape.points()[point], pixel, &jacobians)) {
          continue;
        }
        const Eigen::Matrix<double, 2, 3> by_point = jacobians.by_point * pose.rotation / camera.noise_px;
        hessians[point] += by_point.transpose() * by_point;
        gradients[point] += by_point.transpose() * (pixel - shot.sighting->corners[i].pixel) / camera.noise_px;
      }
    }
  }
  double gain = 0, by_chance = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const Eigen::Matrix3d covariance =
        (hessians[i] + Eigen::Matrix3d::Identity() / std::pow(rig.shape.point_sigma(), 2)).inverse();
    gain += gradients[i].dot(covariance * gradients[i]);
    by_chance += (covariance * hessians[i]).trace();
  }
  return gain / by_chance;
}

bool can_free_points(const Rig& rig) {
  const std::size_t points = rig.shape.points().size();
  return points <= kMaxFreePoints && points * rig.views.size() <= kMaxFreePointViews;
}

std::optional<Rig> with_better_shape(Rig& rig, const std::stop_token& stop) {
  std::optional<Rig> better;
  if (rig.shape.kind() == TargetShape::Kind::kRigid)
    better = if_better(rig, {rig.shape.target(), TargetShape::Kind::kBent}, stop);
  Rig& best = better ? *better : rig;
  if (best.shape.kind() == TargetShape::Kind::kFree || !can_free_points(best) || !(point_misplacement(best) > 1.5))
    return better;
  auto freed = if_better(best, best.shape.freed(), stop);
  return freed ? freed : better;
}

bool orient_views_by_shape(Rig& rig, const std::stop_token& stop) {
  const auto& board = rig.shape.target().checkerboard();
  if (!board || !board->looks_the_same_turned()) return false;
  int rounds = 0;
  for (; rounds < 6 && !stop.stop_requested() && orient_once(rig); ++rounds) adjust(rig, stop);
  return rounds > 0;
}

}  // namespace calibd
