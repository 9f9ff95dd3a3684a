#pragma once

#include <vector>

#include "solver/lm/normal_equations.h"

namespace calibd {

/// The moment at which a recording is best explained as two, each with its own calibration.
struct ChangePoint {
  std::size_t group = 0;  ///< The first after it.
  double gain = 0;        ///< The cost that is saved.
};

/// `groups` are the parts of a converged problem, in order of time.
ChangePoint find_change_point(const std::vector<lm::NormalEquations>& groups);

}  // namespace calibd
