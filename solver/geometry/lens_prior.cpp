#include "solver/geometry/lens_prior.h"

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
  lm::NormalEquations equations(model.parameter_count());
  add_lens_prior(model, parameters, equations, 0);
  return equations.cost;
}

}  // namespace calibd
