#include "solver/lm/dense_problem.h"

#include <limits>

namespace calibd::lm {

DenseProblem::DenseProblem(const Eigen::VectorXd& start, int blocks, int block_size, Loss loss)
    : blocks_(blocks),
      loss_(loss),
      estimate_(start),
      scale_(Eigen::VectorXd::Zero(start.size())),
      prior_value_(start),
      prior_sigma_(Eigen::VectorXd::Constant(start.size(), std::numeric_limits<double>::infinity())),
      residual_(block_size),
      jacobian_(block_size, start.size()),
      equations_(start.size()) {}

void DenseProblem::set_prior(Eigen::Index parameter, double value, double sigma) {
  prior_value_[parameter] = value;
  prior_sigma_[parameter] = sigma;
}

double DenseProblem::linearise() {
  equations_.clear();
  for (int block = 0; block < blocks_; ++block) {
    evaluate(estimate_, block, residual_, &jacobian_);
    const double squared = residual_.squaredNorm();
    const double weight = loss_.weight(squared);
    equations_.hessian.noalias() += weight * jacobian_.transpose().lazyProduct(jacobian_);
    equations_.gradient.noalias() += weight * jacobian_.transpose().lazyProduct(residual_);
    equations_.cost += loss_(squared) / 2;
  }
  for (Eigen::Index i = 0; i < estimate_.size(); ++i) {
    equations_.add_prior(i, estimate_[i] - prior_value_[i], prior_sigma_[i]);
  }
  widen_scale(scale_, equations_.hessian.diagonal());
  return equations_.cost;
}

std::optional<double> DenseProblem::solve(double damping) {
  damping_ = damping * scale_;
  if (!factors_.compute(equations_, damping_)) return std::nullopt;
  factors_.solve(equations_.gradient, step_);
  if (!step_.allFinite()) return std::nullopt;
  trial_ = estimate_ + step_;
  return step_.dot(damping_.cwiseProduct(step_) - equations_.gradient) / 2;
}

double DenseProblem::try_step() {
  double cost = 0;
  for (int block = 0; block < blocks_; ++block) {
    evaluate(trial_, block, residual_, nullptr);
    cost += loss_(residual_.squaredNorm()) / 2;
  }
  return cost + (trial_ - prior_value_).cwiseQuotient(prior_sigma_).squaredNorm() / 2;
}

}  // namespace calibd::lm
