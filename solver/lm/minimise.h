#pragma once

#include <optional>
#include <stop_token>
#include <string_view>

namespace calibd::lm {

/// A least-squares problem as the trust-region loop sees it. The cost is half the sum of the losses of its residuals.
class Problem {
 public:
  virtual ~Problem() = default;

  /// Builds the normal equations at the current estimate, and returns the cost there.
  virtual double linearise() = 0;
  /// Solves the damped system for a step. Returns the fall in cost that it predicts; nothing if it is singular.
  virtual std::optional<double> solve(double damping) = 0;
  /// The cost after the step last solved for. The estimate stays as it is.
  virtual double try_step() = 0;
  /// Makes the step last tried the estimate.
  virtual void accept_step() = 0;
};

struct Options {
  int max_iterations = 100;           ///< Steps tried, accepted or not.
  double initial_damping = 1e-4;      ///< Relative to the diagonal of the normal equations.
  double relative_tolerance = 1e-12;  ///< Converged when an undamped step would gain less than this share of the cost,
  double absolute_tolerance = 0;      ///< or less than this.
  std::stop_token stop = {};          ///< Looked at between steps.
};

enum class Stop {
  kConverged,       ///< Even an undamped step has nothing left to gain.
  kIterationLimit,  ///< Still moving.
  kStalled,         ///< The model promises a gain that no step delivers, however short.
  kInvalidStart,    ///< The cost is not finite at the start.
  kCancelled,
};

std::string_view describe(Stop stop);

struct Summary {
  Stop stop = Stop::kIterationLimit;
  int iterations = 0;
  double initial_cost = 0;
  double cost = 0;
};

/// Levenberg-Marquardt. On return the problem holds the best estimate found, and is linearised there.
Summary minimise(Problem& problem, const Options& options = {});

}  // namespace calibd::lm
