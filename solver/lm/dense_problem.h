#pragma once

#include <Eigen/Core>

#include "solver/lm/factors.h"
#include "solver/lm/loss.h"
#include "solver/lm/minimise.h"
#include "solver/lm/normal_equations.h"

namespace calibd::lm {

/// The dense form, for a few parameters that all act on every residual. A subclass only states its residuals.
class DenseProblem : public Problem {
 public:
  /// `blocks` residuals of `block_size` rows each. The loss applies to a block as a whole.
  DenseProblem(const Eigen::VectorXd& start, int blocks, int block_size, Loss loss = {});

  void hold(Eigen::Index parameter) { equations_.held[parameter] = true; }
  /// Believes the parameter to lie within `sigma` of `value`.
  void set_prior(Eigen::Index parameter, double value, double sigma);

  const Eigen::VectorXd& estimate() const { return estimate_; }
  const NormalEquations& equations() const { return equations_; }

  double linearise() final;
  std::optional<double> solve(double damping) final;
  double try_step() final;
  void accept_step() final { estimate_ = trial_; }

 protected:
  /// Fills one block's residual at `x`, and its Jacobian if that is asked for. Both come sized.
  virtual void evaluate(const Eigen::VectorXd& x, int block, Eigen::VectorXd& residual,
                        Eigen::MatrixXd* jacobian) const = 0;

 private:
  int blocks_;
  Loss loss_;
  Eigen::VectorXd estimate_, trial_, scale_, prior_value_, prior_sigma_, residual_;
  Eigen::MatrixXd jacobian_;
  NormalEquations equations_;
  Factors factors_;
  Eigen::VectorXd damping_, step_;
};

}  // namespace calibd::lm
