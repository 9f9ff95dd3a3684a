#include "solver/assess/leave_out.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/median.h"

namespace calibd {

double LeftOut::cost() const { return std::accumulate(costs.begin(), costs.end(), 0.0); }

std::size_t affordable_groups(std::size_t views, Eigen::Index parameters) {
  constexpr double kBudget = 2e9;  // Each group costs one factorisation, which is cubic.
  return std::min(views, static_cast<std::size_t>(std::clamp(kBudget / std::pow(parameters, 3), 8.0, 100.0)));
}

LeftOut leave_out(const lm::NormalEquations& whole, std::size_t groups,
                  const std::function<lm::NormalEquations(std::size_t)>& group, double variance_factor) {
  LeftOut result;
  std::vector<double> ratios;

  Eigen::MatrixXd scatter = Eigen::MatrixXd::Zero(whole.size(), whole.size());
  for (std::size_t i = 0; i < groups; ++i) {
    const lm::NormalEquations left_out = group(i);
    lm::NormalEquations rest = whole;
    rest.hessian -= left_out.hessian;
    rest.gradient = -left_out.gradient;  // The whole's is zero at its solution.
    const Eigen::VectorXd shift = rest.solve();

    result.costs.push_back(std::max(left_out.cost_after(shift), left_out.cost));
    result.fitted_cost += left_out.cost;
    if (left_out.cost > 0) ratios.push_back(result.costs.back() / left_out.cost);
    scatter.noalias() += shift * shift.transpose();
  }
  result.median_ratio = median(ratios);
  const auto count = static_cast<double>(groups);
  result.uncertainty = {variance_factor * whole.covariance(), scatter * ((count - 1) / count)};
  return result;
}

bool clearly_better(const LeftOut& a, const LeftOut& b, double standard_errors) {
  const auto groups = static_cast<double>(a.costs.size());
  const auto stands_out = [&](const auto& gain_of, double least_error) {
    double sum = 0, squares = 0;
    for (std::size_t i = 0; i < a.costs.size(); ++i) {
      const double gain = gain_of(a.costs[i], b.costs[i]);
      sum += gain;
      squares += gain * gain;
    }
    const double scatter = (groups * squares - sum * sum) / std::max(groups - 1, 1.0);
    return sum > standard_errors * std::sqrt(scatter + least_error * least_error);
  };
  const auto difference = [](double ours, double theirs) { return theirs - ours; };
  const auto log_ratio = [](double ours, double theirs) { return std::log((theirs + 1) / (ours + 1)); };
  // Few groups can agree by chance, so the error is at least one parameter's worth of cost. One wild group can hide a
  // gain in all the others, which their ratios then still show.
  return 2 * a.cost() < b.cost() || stands_out(difference, 1) || stands_out(log_ratio, groups / (a.cost() + groups));
}

}  // namespace calibd
