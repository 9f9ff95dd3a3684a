#pragma once

#include "solver/geometry/lens_model.h"
#include "solver/lm/normal_equations.h"

namespace calibd {

/// What is believed of a lens before any data: its coefficients' spread, and its model's barrier. The lens's parameters
/// begin at `first` in the equations.
void add_lens_prior(const LensModel& model, const LensParameters& parameters, lm::NormalEquations& equations,
                    Eigen::Index first);

double lens_prior_cost(const LensModel& model, const LensParameters& parameters);

}  // namespace calibd
