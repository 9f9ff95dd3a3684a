#pragma once

#include <Eigen/Core>

#include "solver/lm/normal_equations.h"

namespace calibd::lm {

/// Cholesky's factors U Uᵀ of a hessian scaled to a unit diagonal, with held parameters cut loose. The last parameter
/// is eliminated first and zeros are skipped, so many that meet only a few at the front cost little. Used again at the
/// same size, it allocates nothing.
class Factors {
 public:
  /// With `damping` added to the diagonal. False if that is not positive definite.
  bool compute(const NormalEquations& equations, const Eigen::VectorXd& damping);
  /// Adds the least ridge that makes the scaled matrix positive definite, and returns it.
  double compute_anyway(const NormalEquations& equations);

  /// The step that brings the gradient to zero.
  void solve(const Eigen::VectorXd& gradient, Eigen::VectorXd& step) const;
  Eigen::MatrixXd inverse() const;
  /// Of the hessian of the parameters that are not held.
  double log_determinant() const;

 private:
  void set_scale(const NormalEquations& equations, const Eigen::VectorXd& damping);
  bool factorise(const Eigen::MatrixXd& hessian, double ridge);

  Eigen::VectorXd scale_;
  Eigen::MatrixXd upper_;
};

}  // namespace calibd::lm
