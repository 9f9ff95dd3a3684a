#include "solver/geometry/lens_prior.h"

#include <cmath>

namespace calibd {

void add_lens_prior(const LensModel& model, const LensParameters& parameters, lm::NormalEquations& equations,
                    Eigen::Index first) {
  const int count = model.parameter_count();
  for (int i = kIntrinsicCount; i < count; ++i) {
    const Coefficient& coefficient = model.coefficients[i - kIntrinsicCount];
    equations.add_prior(first + i, parameters[i] - coefficient.typical, coefficient.spread);
  }
  if (model.barrier == nullptr) return;
  LensParameters row = LensParameters::Zero();
  const double residual = model.barrier(parameters.data() + kIntrinsicCount, row.data() + kIntrinsicCount);
  equations.add_residual(first, residual, row.head(count));
}

double lens_prior_cost(const LensModel& model, const LensParameters& parameters) {
  LensParameters ignored = LensParameters::Zero();
  const double* k = parameters.data() + kIntrinsicCount;
  double squares = model.barrier != nullptr ? std::pow(model.barrier(k, ignored.data()), 2) : 0;
  for (const Coefficient& coefficient : model.coefficients)
    squares += std::pow((*k++ - coefficient.typical) / coefficient.spread, 2);
  return squares / 2;
}

}  // namespace calibd
