#pragma once

#include <stop_token>

#include "solver/assess/leave_out.h"
#include "solver/lm/minimise.h"
#include "solver/procedures/cameras/rig.h"

namespace calibd {

/// Least squares on the kept points.
lm::Summary adjust(Rig& rig, const std::stop_token& stop);

/// The same under a loss that ignores what is far off, given each camera's noise. It gets close, not exact.
void adjust_robustly(Rig& rig, const std::stop_token& stop);

/// From a rough start with outliers: robust adjustments, while the estimate of the noise falls to its true size.
void settle(Rig& rig, const std::stop_token& stop);

/// From near the solution: rejects outliers, by point and by view, and adjusts on the rest until they stay the same.
lm::Summary minimise_and_trim(Rig& rig, const std::stop_token& stop);

/// Fits one view's pose with all else held. Returns its squared error in units of the noise.
double refit_pose(const Rig& rig, View& view);

/// Cross-validates an adjusted rig. `groups` is zero for as many as are affordable.
LeftOut leave_out_views(Rig& rig, std::size_t groups = 0);

}  // namespace calibd
