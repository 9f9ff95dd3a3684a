#include "solver/procedures/cameras/single_camera.h"

#include <algorithm>

#include "solver/geometry/first_lens.h"
#include "solver/median.h"
#include "solver/procedures/cameras/adjust.h"

namespace calibd {
namespace {

/// A view whose first pose was poor can stick in a false minimum, such as the mirror image of its tilt. Those that fit
/// worse than they should start again, now through the better lens. Returns whether one gained.
bool restart_stuck_views(Rig& rig) {
  const Lens lens = rig.cameras[0].lens();
  const double expected = 2 * std::pow(rig.cameras[0].noise_px, 2);
  bool gained = false;
  for (View& view : rig.views) {
    const double error = median(rig.squared_errors(view, view.shots[0]));
    if (error < 1.5 * expected) continue;
    const auto pose = first_pose(rig.shape.target(), lens, *view.shots[0].sighting);
    if (!pose) continue;

    View fresh{*pose, view.shots};
    const std::vector<double> errors = rig.squared_errors(fresh, fresh.shots[0]);
    const double gross = 16 * median(errors);
    std::transform(errors.begin(), errors.end(), fresh.shots[0].kept.begin(), [&](double e) { return e <= gross; });
    refit_pose(rig, fresh);
    if (median(rig.squared_errors(fresh, fresh.shots[0])) < 0.7 * error) {
      view.T_rig_target = fresh.T_rig_target;
      gained = true;
    }
  }
  return gained;
}

}  // namespace

Rig guess_camera(const TargetShape& shape, const CameraSightings& camera, const std::optional<Lens>& start) {
  const Target& target = shape.target();
  const Lens lens = start ? *start : first_lens(target, camera);
  Rig rig{{{&camera, &lens.model(), lens.parameters()}}, shape, {}};
  for (const Sighting& sighting : camera.sightings) {
    if (sighting.motion_only) continue;
    if (const auto pose = first_pose(target, lens, sighting)) {
      const Shot shot{0, &sighting, &target.symmetries().front(), std::vector<bool>(sighting.corners.size(), true)};
      rig.views.push_back({*pose, {shot}});
    }
  }
  std::ranges::sort(rig.views, {}, &View::time_ns);
  return rig;
}

void fit_camera(Rig& rig, const std::stop_token& stop) {
  // A bend is a small thing, and must not take up the errors of a rough lens.
  const TargetShape shape = rig.shape;
  rig.shape = shape.frozen();
  settle(rig, stop);
  if (restart_stuck_views(rig)) settle(rig, stop);
  rig.shape = shape;
  adjust_robustly(rig, stop);
  minimise_and_trim(rig, stop);
}

}  // namespace calibd
