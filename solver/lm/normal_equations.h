#pragma once

#include <optional>
#include <vector>

#include <Eigen/Core>

namespace calibd::lm {

/// The quadratic model of a cost: cost + gradient·step + ½ step·hessian·step, with hessian = JᵀJ.
struct NormalEquations {
  explicit NormalEquations(Eigen::Index size = 0);

  Eigen::MatrixXd hessian;
  Eigen::VectorXd gradient;
  double cost = 0;
  std::vector<bool> held;  ///< Fixed parameters: their step and their variance are zero.

  Eigen::Index size() const { return gradient.size(); }
  /// The equations of the first `count` parameters, with the others held.
  NormalEquations head(Eigen::Index count) const;
  /// Adds the terms of other equations in the same parameters.
  NormalEquations& operator+=(const NormalEquations& other);
  /// Zeroes the sums. What is held stays so.
  void clear();
  /// Adds the belief that a parameter lies within `sigma` of a value from which it now differs by `offset`.
  void add_prior(Eigen::Index parameter, double offset, double sigma);

  /// Adds one residual, whose derivatives by the parameters from `first` on are `row`.
  void add_residual(Eigen::Index first, double residual, const Eigen::Ref<const Eigen::VectorXd>& row);

  /// The model's cost after a step.
  double cost_after(const Eigen::VectorXd& step) const;
  /// The step to the model's minimum, with `damping` added to the diagonal. Nothing if that is singular.
  std::optional<Eigen::VectorXd> solve(const Eigen::VectorXd& damping) const;
  /// The undamped step. It stays finite along directions that the data leaves free.
  Eigen::VectorXd solve() const;
  /// The inverse of the hessian. Directions that the data leaves free get a huge but finite variance.
  Eigen::MatrixXd covariance() const;
};

/// Moré's column scaling: each parameter is damped by the largest curvature that it has had, so that steps do not
/// depend on units, and a parameter that loses its effect does not run away.
template <class Scale, class Diagonal>
void widen_scale(Scale& scale, const Diagonal& curvature) {
  scale = scale.cwiseMax(curvature).cwiseMax(1e-100);
}

}  // namespace calibd::lm
