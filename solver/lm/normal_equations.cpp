#include "solver/lm/normal_equations.h"

#include <cmath>

#include <Eigen/Cholesky>

namespace calibd::lm {
namespace {

/// Cholesky factors of the hessian scaled to a unit diagonal, with held parameters cut loose.
class Factors {
 public:
  Factors(const NormalEquations& equations, const Eigen::VectorXd& damping) : scale_(equations.size()) {
    for (Eigen::Index i = 0; i < scale_.size(); ++i) {
      const double curvature = std::max(equations.hessian(i, i) + damping[i], kLeastCurvature);
      scale_[i] = equations.held[i] ? 0 : 1 / std::sqrt(curvature);
    }
    scaled_ = scale_.asDiagonal() * equations.hessian * scale_.asDiagonal();
  }

  bool compute(double ridge) {
    scaled_.diagonal().setConstant(1 + ridge);
    return cholesky_.compute(scaled_).info() == Eigen::Success;
  }

  /// Adds the least ridge that makes the matrix positive definite, and returns it.
  double compute_anyway() {
    double ridge = 1e-15;
    while (!compute(ridge) && ridge < 1e12) ridge *= 100;
    return ridge;
  }

  Eigen::VectorXd solve(const Eigen::VectorXd& right) const {
    return scale_.cwiseProduct(cholesky_.solve(scale_.cwiseProduct(right)));
  }

  Eigen::MatrixXd inverse() const {
    return scale_.asDiagonal() * cholesky_.solve(Eigen::MatrixXd(scale_.asDiagonal()));
  }

 private:
  static constexpr double kLeastCurvature = 1e-100;
  Eigen::VectorXd scale_;
  Eigen::MatrixXd scaled_;
  Eigen::LLT<Eigen::MatrixXd> cholesky_;
};

}  // namespace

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

void NormalEquations::add_residual(Eigen::Index first, double residual, const Eigen::VectorXd& row) {
  hessian.block(first, first, row.size(), row.size()).noalias() += row * row.transpose();
  gradient.segment(first, row.size()) += residual * row;
  cost += residual * residual / 2;
}

double NormalEquations::cost_after(const Eigen::VectorXd& step) const {
  return cost + gradient.dot(step) + step.dot(hessian * step) / 2;
}

std::optional<Eigen::VectorXd> NormalEquations::solve(const Eigen::VectorXd& damping) const {
  Factors factors(*this, damping);
  if (!factors.compute(0)) return std::nullopt;
  Eigen::VectorXd step = factors.solve(-gradient);
  if (!step.allFinite()) return std::nullopt;
  return step;
}

Eigen::VectorXd NormalEquations::solve() const {
  Factors factors(*this, Eigen::VectorXd::Zero(size()));
  factors.compute_anyway();
  return factors.solve(-gradient);
}

Eigen::MatrixXd NormalEquations::covariance() const {
  Factors factors(*this, Eigen::VectorXd::Zero(size()));
  // A ridge shrinks variances, so one that is more than rounding must not go unpunished.
  const double doubt = std::max(1.0, factors.compute_anyway() / 1e-12);
  return doubt * factors.inverse();
}

}  // namespace calibd::lm
