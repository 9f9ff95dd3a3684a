#include "solver/procedures/shots/lens_alone.h"

#include <algorithm>

#include "solver/procedures/cameras/cameras.h"
#include "solver/thinned.h"

namespace calibd::motion {

LensAlone calibrate_alone(const Target& target, const CameraSightings& seen,
                          const std::vector<const Sighting*>& sightings, const Limits& limits, int threads,
                          const std::stop_token& stop) {
  constexpr std::size_t kEnoughViews = 60;
  CameraSightings few{seen.name, seen.resolution, {}, std::max(seen.frames, static_cast<int>(seen.sightings.size()))};
  for (const Sighting* sighting : thinned(sightings, kEnoughViews))
    few.sightings.emplace_back(*sighting).motion_only = false;
  RigOptions options{.limits = limits, .threads = threads};
  if (!target.has_loose_markers()) options.shape = TargetShape::Kind::kRigid;  // As in the adjustment.
  const auto rig = calibrate_cameras(target, {few}, options, {.stop = stop});
  if (!rig) return {std::nullopt, {{code::kTooFewViews, about(seen.name, rig.error()).message, true}}};

  LensAlone alone;
  if (!rig->cameras.empty()) alone.lens = rig->cameras[0].lens;
  for (const Reason& reason : rig->verdict.reasons()) {
    if (reason.blocking)
      alone.refusals.push_back(
          {reason.code, reason.message + " Or calibrate the lens first, with `solve cameras`.", true});
  }
  return alone;
}

}  // namespace calibd::motion
