#pragma once

#include <functional>
#include <vector>

#include "solver/assess/uncertainty.h"
#include "solver/lm/normal_equations.h"

namespace calibd {

/// What a fit shows when each group of its views is left out in turn.
struct LeftOut {
  std::vector<double> costs;  ///< Of each group, under the estimate from all the others.
  double fitted_cost = 0;     ///< Of all groups, under the estimate from all of them.
  Uncertainty uncertainty;
  double median_ratio = 1;  ///< How many times worse the usual group fits when it is left out.

  double cost() const;
  /// How many times worse all the groups together fit when left out.
  double cost_ratio() const { return fitted_cost > 0 ? cost() / fitted_cost : 1; }
};

/// How many groups to make: one for each view, unless that would take too long with so many parameters.
std::size_t affordable_groups(std::size_t views, Eigen::Index parameters);

/// Jackknife and cross-validation in one pass. `whole` is the converged problem and `group(i)` one group's part of it,
/// both with per-view parameters marginalised. Each refit is one Gauss-Newton step from the whole's solution.
/// `variance_factor` is the residuals' variance over what their weights assumed.
LeftOut leave_out(const lm::NormalEquations& whole, std::size_t groups,
                  const std::function<lm::NormalEquations(std::size_t)>& group, double variance_factor);

/// Whether `a` predicts left-out groups better than `b`, by more than that many standard errors of their difference.
/// Both must come from the same groups, points and weights.
bool clearly_better(const LeftOut& a, const LeftOut& b, double standard_errors);

}  // namespace calibd
