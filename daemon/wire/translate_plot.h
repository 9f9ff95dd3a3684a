#pragma once

#include "calibd/v1/calibration.pb.h"
#include "solver/assess/plot.h"

namespace calibd::wire {

/// Those that hold anything.
void add_plots(const std::vector<Plot>& plots, v1::Calibration& result);

/// Its rows are cut to one length, and its values are finite or gaps.
Plot to_plot(const v1::Plot& message);

}  // namespace calibd::wire
