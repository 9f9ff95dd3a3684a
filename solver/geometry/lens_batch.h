#pragma once

#include <array>

#include "solver/geometry/lens_model.h"

namespace calibd {

inline constexpr int kBatch = 64;
/// One number for each point of a batch.
using BatchColumn = std::array<double, kBatch>;

/// Points of a camera's frame and their pixels, laid out for vector instructions.
struct alignas(64) LensBatch {
  /// Of u or of v.
  struct Axis {
    BatchColumn pixel;  ///< Where the formula has no value, at least one of u and v is not finite.
    BatchColumn by_focal;
    std::array<BatchColumn, 3> by_point;
    std::array<BatchColumn, kMaxCoefficients> by_coefficient;
  };

  std::array<BatchColumn, 3> points;
  std::array<Axis, 2> axes;

  /// `LensModel::project`, of the first `count` points.
  void project(const LensModel& model, const LensParameters& parameters, int count, bool with_jacobians);
};

using BatchProjector = void (*)(const double* parameters, int count, LensBatch& batch);
/// Null for a model that is not one of `lens_models`.
BatchProjector batch_projector_of(const LensModel& model, bool with_jacobians);

}  // namespace calibd
