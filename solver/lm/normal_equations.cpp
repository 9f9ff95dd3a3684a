#include "solver/lm/normal_equations.h"

#include <algorithm>

#include "solver/lm/factors.h"

namespace calibd::lm {

NormalEquations::NormalEquations(Eigen::Index size)
    : hessian(Eigen::MatrixXd::Zero(size, size)), gradient(Eigen::VectorXd::Zero(size)), held(size, false) {}

NormalEquations NormalEquations::head(Eigen::Index count) const {
  NormalEquations part(count);
  part.hessian = hessian.topLeftCorner(count, count);
  part.gradient = gradient.head(count);
  part.cost = cost;
  part.held.assign(held.begin(), held.begin() + count);
  return part;
}

NormalEquations& NormalEquations::operator+=(const NormalEquations& other) {
  hessian += other.hessian;
  gradient += other.gradient;
  cost += other.cost;
  return *this;
}

void NormalEquations::clear() {
  hessian.setZero();
  gradient.setZero();
  cost = 0;
}

void NormalEquations::add_prior(Eigen::Index parameter, double offset, double sigma) {
  const double weight = 1 / (sigma * sigma);
  hessian(parameter, parameter) += weight;
  gradient[parameter] += weight * offset;
  cost += weight * offset * offset / 2;
}

void NormalEquations::add_residual(Eigen::Index first, double residual, const Eigen::Ref<const Eigen::VectorXd>& row) {
  hessian.block(first, first, row.size(), row.size()).noalias() += row * row.transpose();
  gradient.segment(first, row.size()) += residual * row;
  cost += residual * residual / 2;
}

double NormalEquations::cost_after(const Eigen::VectorXd& step) const {
  return cost + gradient.dot(step) + step.dot(hessian * step) / 2;
}

std::optional<Eigen::VectorXd> NormalEquations::solve(const Eigen::VectorXd& damping) const {
  Factors factors;
  if (!factors.compute(*this, damping)) return std::nullopt;
  Eigen::VectorXd step;
  factors.solve(gradient, step);
  if (!step.allFinite()) return std::nullopt;
  return step;
}

Eigen::VectorXd NormalEquations::solve() const {
  Factors factors;
  factors.compute_anyway(*this);
  Eigen::VectorXd step;
  factors.solve(gradient, step);
  return step;
}

Eigen::MatrixXd NormalEquations::covariance() const {
  Factors factors;
  // A ridge shrinks variances, so one that is more than rounding must not go unpunished.
  const double doubt = std::max(1.0, factors.compute_anyway(*this) / 1e-12);
  return doubt * factors.inverse();
}

}  // namespace calibd::lm
