#include "solver/lm/factors.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "solver/simd.h"

namespace calibd::lm {
namespace {

/// Takes from column `j` of a square matrix what the later columns, which are finished, account for.
void subtract_later_columns(double* matrix, std::ptrdiff_t size, std::ptrdiff_t j) {
  simd::run([=](auto) {
    double* column = matrix + j * size;
    const std::ptrdiff_t length = j + 1;
    // Four at a time, which saves most of the column's loads and stores.
    std::array<const double*, 4> later{};
    std::size_t count = 0;
    for (std::ptrdiff_t k = j + 1; k < size; ++k) {
      if (matrix[k * size + j] != 0) later[count++] = matrix + k * size;
      if (count < later.size()) continue;
      const auto [a, b, c, d] = later;
      const double by_a = a[j], by_b = b[j], by_c = c[j], by_d = d[j];
#pragma GCC ivdep
      for (std::ptrdiff_t i = 0; i < length; ++i)
        column[i] -= (by_a * a[i] + by_b * b[i]) + (by_c * c[i] + by_d * d[i]);
      count = 0;
    }
    while (count > 0) {
      const double* other = later[--count];
      const double by = other[j];
#pragma GCC ivdep
      for (std::ptrdiff_t i = 0; i < length; ++i) column[i] -= by * other[i];
    }
  });
}

}  // namespace

void Factors::set_scale(const NormalEquations& equations, const Eigen::VectorXd& damping) {
  constexpr double kLeastCurvature = 1e-100;
  scale_ = (equations.hessian.diagonal() + damping).cwiseMax(kLeastCurvature).cwiseSqrt().cwiseInverse();
  for (Eigen::Index i = 0; i < scale_.size(); ++i) {
    if (equations.held[i]) scale_[i] = 0;
  }
}

bool Factors::factorise(const Eigen::MatrixXd& hessian, double ridge) {
  const Eigen::Index size = scale_.size();
  upper_.resize(size, size);
  for (Eigen::Index j = size - 1; j >= 0; --j) {
    upper_.col(j).head(j) = scale_[j] * scale_.head(j).cwiseProduct(hessian.row(j).head(j).transpose());
    upper_(j, j) = 1 + ridge;
    subtract_later_columns(upper_.data(), size, j);
    if (upper_(j, j) <= 0) return false;
    upper_.col(j).head(j + 1) *= 1 / std::sqrt(upper_(j, j));
  }
  return true;
}

bool Factors::compute(const NormalEquations& equations, const Eigen::VectorXd& damping) {
  set_scale(equations, damping);
  return factorise(equations.hessian, 0);
}

double Factors::compute_anyway(const NormalEquations& equations) {
  set_scale(equations, Eigen::VectorXd::Zero(equations.size()));
  double ridge = 1e-15;
  // If no ridge helps, the factors are those of the last ridge alone.
  for (; !factorise(equations.hessian, ridge); ridge *= 100) {
    if (ridge < 1e12) continue;
    upper_.setIdentity();
    upper_ *= std::sqrt(ridge);
    break;
  }
  return ridge;
}

void Factors::solve(const Eigen::VectorXd& gradient, Eigen::VectorXd& step) const {
  step = -scale_.cwiseProduct(gradient);
  for (Eigen::Index j = step.size() - 1; j >= 0; --j) {
    const double share = step[j] /= upper_(j, j);
    step.head(j) -= share * upper_.col(j).head(j);
  }
  for (Eigen::Index j = 0; j < step.size(); ++j)
    step[j] = (step[j] - upper_.col(j).head(j).dot(step.head(j))) / upper_(j, j);
  step.array() *= scale_.array();
}

Eigen::MatrixXd Factors::inverse() const {
  Eigen::MatrixXd inverse = scale_.asDiagonal();
  upper_.triangularView<Eigen::Upper>().solveInPlace(inverse);
  upper_.triangularView<Eigen::Upper>().transpose().solveInPlace(inverse);
  return scale_.asDiagonal() * inverse;
}

double Factors::log_determinant() const {
  double sum = 0;
  for (Eigen::Index i = 0; i < scale_.size(); ++i) sum += scale_[i] > 0 ? std::log(upper_(i, i) / scale_[i]) : 0;
  return 2 * sum;
}

}  // namespace calibd::lm
