#pragma once

#include <span>
#include <vector>

#include "solver/procedures/laser/target_trace.h"

namespace calibd::laser {

/// The spread of the points of all traces.
Spread spread_of_traces(std::span<const Trace> traces);

/// Drops the points that lie far from the plane that most traces agree on.
void drop_strays(std::vector<Trace>& traces);

/// The plane that is nearest to the points of three or more traces. Its covariance is the wider of two: that of the
/// noise in the points and in the target's poses, and that of leaving out one trace at a time.
LaserPlane fit_plane(std::span<const Trace> traces);

}  // namespace calibd::laser
