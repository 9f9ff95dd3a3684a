#pragma once

#include <span>

#include "solver/procedures/cameras/cameras.h"
#include "solver/procedures/cameras/rig.h"

namespace calibd {

/// Whether a camera has enough usable views. If not, the verdict says so.
bool check_view_count(const CameraSightings& camera, int usable, const Limits& limits, Verdict& verdict);

/// Adds an adjusted rig's cameras and transforms to the estimate, with their sigmas, and all that is wrong with them to
/// its verdict. `better` is the same rig with a better shape of the target, if there is one: the sigmas are widened to
/// reach it.
void assess_rig(Rig& rig, const std::optional<Rig>& better, std::span<const ModelChoice> choices,
                const RigOptions& options, RigEstimate& estimate);

}  // namespace calibd
