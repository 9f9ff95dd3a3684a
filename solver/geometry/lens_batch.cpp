#include "solver/geometry/lens_batch.h"

#include <limits>

namespace calibd {

void LensBatch::project(const LensModel& model, const LensParameters& parameters, int count, bool with_jacobians) {
  if (const BatchProjector vectorised = batch_projector_of(model, with_jacobians))
    return vectorised(parameters.data(), count, *this);

  for (int i = 0; i < count; ++i) {
    Eigen::Vector2d pixel;
    LensJacobians jacobians{Eigen::Matrix<double, 2, 3>::Zero(), decltype(jacobians.by_parameters)::Zero()};
    if (!model.project(parameters, {points[0][i], points[1][i], points[2][i]}, pixel,
                       with_jacobians ? &jacobians : nullptr)) {
      pixel.setConstant(std::numeric_limits<double>::quiet_NaN());
    }
    for (int axis = 0; axis < 2; ++axis) {
      axes[axis].pixel[i] = pixel[axis];
      axes[axis].by_focal[i] = jacobians.by_parameters(axis, axis);
      for (int j = 0; j < 3; ++j) axes[axis].by_point[j][i] = jacobians.by_point(axis, j);
      for (int j = 0; j < kMaxCoefficients; ++j) axes[axis].by_coefficient[j][i] = jacobians.by_coefficient(j)[axis];
    }
  }
}

}  // namespace calibd
