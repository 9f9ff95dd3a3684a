#pragma once

#include <optional>
#include <stop_token>
#include <vector>

#include "solver/assess/limits.h"
#include "solver/assess/verdict.h"
#include "solver/geometry/lens.h"
#include "solver/geometry/sighting.h"
#include "solver/geometry/target.h"

namespace calibd::motion {

struct LensAlone {
  std::optional<Lens> lens;
  std::vector<Reason> refusals;
};

/// A lens from some of one camera's sightings, for an adjustment to start from.
LensAlone calibrate_alone(const Target& target, const CameraSightings& seen,
                          const std::vector<const Sighting*>& sightings, const Limits& limits, int threads,
                          const std::stop_token& stop);

}  // namespace calibd::motion
