#pragma once

#include <stop_token>

#include "solver/assess/limits.h"
#include "solver/assess/verdict.h"
#include "solver/procedures/cameras/rig.h"

namespace calibd {

/// Adjusts a freshly joined rig, and unties the shots that disagree with the rest of their view far more than is usual,
/// as when the target moved between two exposures. Each then still serves its own lens.
void untie_disagreeing_shots(Rig& rig, const std::stop_token& stop);

/// Whether the cameras behave as one rigid, synchronised rig, and are linked by enough views.
void check_ties(const Rig& rig, const Limits& limits, Verdict& verdict);

}  // namespace calibd
