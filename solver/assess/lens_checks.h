#pragma once

#include <optional>
#include <string>

#include "solver/assess/coverage.h"
#include "solver/assess/limits.h"
#include "solver/assess/plot.h"
#include "solver/assess/uncertainty.h"
#include "solver/assess/verdict.h"
#include "solver/geometry/lens.h"

namespace calibd {

/// What the views behind a lens were like.
struct LensEvidence {
  Coverage coverage;
  double widest_angle = 0;     ///< Of a point from the axis.
  std::optional<double> tilt;  ///< The largest angle between two views of the target; nothing if that is not flat.
};

/// For each cell of the image that has a ray, how its pixel moves with the lens's parameters, once the camera has been
/// turned to make up for that over the cells covered.
std::vector<Eigen::MatrixXd> projection_jacobians(const Lens& lens, const Coverage& coverage);

/// How far a projection may be off, in pixels: the median over the image. A turn of the whole camera is no error of
/// its lens, and is taken out.
double projection_sigma(const Lens& lens, const Uncertainty& uncertainty, const Coverage& coverage);

/// The same for each cell.
Plot plot_projection_sigma(const std::string& camera, const Lens& lens, const Uncertainty& uncertainty,
                           const Coverage& coverage);

/// Observability and plausibility of one lens. `uncertainty` is that of its parameters.
void check_lens(const std::string& camera, const Lens& lens, const Uncertainty& uncertainty,
                const LensEvidence& evidence, const Limits& limits, Verdict& verdict);

}  // namespace calibd
