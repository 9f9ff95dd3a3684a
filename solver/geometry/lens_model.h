#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include <Eigen/Core>

#include "solver/result.h"

namespace calibd {

inline constexpr int kIntrinsicCount = 4;  ///< fx fy cx cy, which every model has.
inline constexpr int kMaxCoefficients = 8;

/// fx fy cx cy, then the model's coefficients; zero beyond them.
using LensParameters = Eigen::Matrix<double, kIntrinsicCount + kMaxCoefficients, 1>;

/// One distortion coefficient of a model.
struct Coefficient {
  std::string_view name;
  double typical = 0;  ///< Where a fit starts.
  /// How far from typical real lenses lie, generously. As a prior it matters only where coefficients can stand in for
  /// each other, and keeps them from wandering there.
  double spread = 10;
  /// A second start, for a model in which two distant sets of coefficients give nearly the same lens.
  std::optional<double> alternative = {};
};

/// Derivatives of a projection.
struct LensJacobians {
  Eigen::Matrix<double, 2, 3> by_point;
  Eigen::Matrix<double, 2, kIntrinsicCount + kMaxCoefficients> by_parameters;  ///< Unset beyond the model's own.

  auto by_coefficient(int i) { return by_parameters.col(kIntrinsicCount + i); }
};

/// A family of lenses. Each has a file in `lenses/` and a line in `lens_model.cpp`.
struct LensModel {
  std::string_view name;
  std::span<const Coefficient> coefficients;
  /// Maps a point of the camera's frame to the plane of unit focal length. False where the formula has no value.
  bool (*distort)(const double* k, const Eigen::Vector3d& point, Eigen::Vector2d& out, LensJacobians* jacobians);
  /// Whether the coefficients lie in the range that the model's definition, and so other software, allows.
  bool (*allows)(const double* k);
  /// A residual that is zero until the coefficients come near a singularity of the formula, and keeps a fit away from
  /// it. It adds its derivatives to the array. Null if there is none.
  double (*barrier)(const double* k, double* by_coefficient) = nullptr;

  int parameter_count() const { return kIntrinsicCount + static_cast<int>(coefficients.size()); }

  /// The bare formula, with no regard to folds. Jacobians are filled only when asked for.
  bool project(const LensParameters& parameters, const Eigen::Vector3d& point, Eigen::Vector2d& pixel,
               LensJacobians* jacobians = nullptr) const {
    Eigen::Vector2d unit;
    if (!distort(parameters.data() + kIntrinsicCount, point, unit, jacobians)) return false;
    const auto focal = parameters.head<2>();
    pixel = focal.cwiseProduct(unit) + parameters.segment<2>(2);
    if (jacobians != nullptr) {
      for (int i = 0; i < 3; ++i) jacobians->by_point.col(i).array() *= focal.array();
      for (int i = kIntrinsicCount; i < parameter_count(); ++i)
        jacobians->by_parameters.col(i).array() *= focal.array();
      jacobians->by_parameters.leftCols<kIntrinsicCount>() << unit.x(), 0, 1, 0, 0, unit.y(), 0, 1;
    }
    return pixel.allFinite();
  }
};

/// Every model. Of two with equally many coefficients, the earlier is preferred in a tie.
std::span<const LensModel> lens_models();
/// Null if there is none of that name.
const LensModel* find_lens_model(std::string_view name);
/// All names, with commas between.
std::string lens_model_names();
/// The model that a user asks for: null for "auto".
Result<const LensModel*> choose_lens_model(std::string_view name);

}  // namespace calibd
