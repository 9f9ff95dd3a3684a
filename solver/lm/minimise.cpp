#include "solver/lm/minimise.h"

#include <algorithm>
#include <cmath>

namespace calibd::lm {
namespace {

constexpr double kLeastDamping = 1e-14;  // Just enough to factorise a singular system.
constexpr double kMostDamping = 1e16;

/// Nielsen's schedule: eased smoothly by how well the model predicted a gain, raised ever faster by failures.
class Damping {
 public:
  explicit Damping(double value) : value_(value) {}
  double value() const { return value_; }

  void after_success(double gain_ratio) {
    value_ = std::max(kLeastDamping, value_ * std::max(0.1, 1 - std::pow(2 * gain_ratio - 1, 3)));
    growth_ = 2;
  }
  void after_failure() {
    value_ *= growth_;
    growth_ *= 2;
  }

 private:
  double value_;
  double growth_ = 2;
};

}  // namespace

Summary minimise(Problem& problem, const Options& options) {
  Summary summary;
  const auto stop = [&](Stop reason) {
    summary.stop = reason;
    return summary;
  };
  summary.initial_cost = summary.cost = problem.linearise();
  if (!std::isfinite(summary.cost)) return stop(Stop::kInvalidStart);

  for (Damping damping(options.initial_damping); damping.value() < kMostDamping; ++summary.iterations) {
    if (options.stop.stop_requested()) return stop(Stop::kCancelled);

    const double negligible = std::max(options.relative_tolerance * summary.cost, options.absolute_tolerance);
    auto predicted = problem.solve(damping.value());
    if (predicted && *predicted <= negligible) {
      // Enough damping makes any step small, so only the undamped one can show convergence.
      const auto undamped = problem.solve(kLeastDamping);
      if (undamped && *undamped <= negligible) return stop(Stop::kConverged);
      predicted = problem.solve(damping.value());
    }
    if (summary.iterations == options.max_iterations) return stop(Stop::kIterationLimit);

    const double gain = predicted ? summary.cost - problem.try_step() : 0;
    if (gain > 0) {  // False for NaN.
      problem.accept_step();
      summary.cost = problem.linearise();
      damping.after_success(gain / *predicted);
    } else {
      damping.after_failure();
    }
  }
  return stop(Stop::kStalled);
}

std::string_view describe(Stop stop) {
  switch (stop) {
    case Stop::kConverged:
      return "converged";
    case Stop::kIterationLimit:
      return "was still moving at its iteration limit";
    case Stop::kStalled:
      return "found no step that lowers the error";
    case Stop::kInvalidStart:
      return "had no finite error at its start";
    case Stop::kCancelled:
      break;
  }
  return "was cancelled";
}

}  // namespace calibd::lm
