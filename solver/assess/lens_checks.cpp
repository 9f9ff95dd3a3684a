#include "solver/assess/lens_checks.h"

#include <vector>

#include <fmt/core.h>

#include "solver/geometry/pose.h"
#include "solver/median.h"

namespace calibd {
namespace {

/// The sigma of the focal length on the axis, as a share of it. In some models fx trades off against a coefficient,
/// and is uncertain while the lens is not.
double focal_sigma_share(const Lens& lens, const Uncertainty& uncertainty) {
  constexpr double kAngle = 1e-4;
  double worst = 0;
  for (int axis = 0; axis < 2; ++axis) {
    Eigen::Vector2d pixel;
    LensJacobians jacobians;
    const Eigen::Vector3d ray = Eigen::Vector3d::UnitZ() + kAngle * Eigen::Vector3d::Unit(axis);
    if (!lens.model().project(lens.parameters(), ray, pixel, &jacobians)) return Uncertainty::kUnknown;
    jacobians.by_parameters(axis, 2 + axis) = 0;
    const double sigma = uncertainty.sigma_of(jacobians.by_parameters.row(axis).head(lens.model().parameter_count()));
    worst = std::max(worst, sigma / std::abs(kAngle * lens.central_focal_length()[axis]));
  }
  return worst;
}

void check_observability(const std::string& camera, const Lens& lens, const Uncertainty& uncertainty,
                         const LensEvidence& evidence, const Limits& limits, Verdict& verdict) {
  if (evidence.tilt == 0) {
    return verdict.refuse(
        code::kFocalLengthUnobservable,
        fmt::format("{}: the focal length cannot be told from the distance, because no two views show a "
                    "difference in tilt. Bring the target closer, and tilt it by 20° or more.",
                    camera));
  }
  // Parallel views are refused by their geometry: there noise, or a lens model's own shape, passes for information.
  if (evidence.tilt && !(*evidence.tilt >= limits.min_tilt_deg * kDegree)) {
    return verdict.refuse(code::kFocalLengthUnobservable,
                          fmt::format("{}: the focal length cannot be told from the distance, because the target faces "
                                      "the same way in all views (within {:.1f}°). Tilt the target by 20° or more, "
                                      "about both of its axes.",
                                      camera, *evidence.tilt / kDegree));
  }
  if (const double share = focal_sigma_share(lens, uncertainty); !(share <= limits.max_focal_sigma_share)) {
    return verdict.refuse(code::kFocalLengthUnobservable,
                          fmt::format("{}: the focal length is uncertain by {:.3g} %; the limit is {:g} %. Tilt the "
                                      "target by 20° or more, about both of its axes, and bring it closer.",
                                      camera, 100 * share, 100 * limits.max_focal_sigma_share));
  }
  const Eigen::Vector2d centre_sigma(uncertainty.sigma(2), uncertainty.sigma(3));
  const double centre_deg = centre_sigma.cwiseQuotient(lens.central_focal_length()).cwiseAbs().maxCoeff() / kDegree;
  if (!(centre_deg <= limits.max_centre_sigma_deg)) {
    verdict.refuse(code::kCentreUnobservable,
                   fmt::format("{}: the principal point is uncertain by {:.3g} px, or {:.3g}°; the limit is {:g}°. Add "
                               "close, tilted views towards all four edges of the image.",
                               camera, centre_sigma.maxCoeff(), centre_deg, limits.max_centre_sigma_deg));
  }
  const double sigma = projection_sigma(lens, uncertainty, evidence.coverage);
  if (const double limit = limits.max_projection_sigma_share * lens.resolution().diagonal(); !(sigma <= limit)) {
    verdict.refuse(
        code::kUncertainProjection,
        fmt::format("{}: over half of the image the distortion is {}; the limit is a sigma of {:.3g} px. Add views "
                    "with the target towards the edges and corners of the image.",
                    camera,
                    sigma < Uncertainty::kUnknown ? fmt::format("uncertain by {:.3g} px or more", sigma) : "unknown",
                    limit));
  }
}

int corners_without_ray(const Lens& lens) {
  int count = 0;
  for (const int u : {0, lens.resolution().width - 1}) {
    for (const int v : {0, lens.resolution().height - 1}) count += lens.unproject({u, v}) ? 0 : 1;
  }
  return count;
}

void check_plausibility(const std::string& camera, const Lens& lens, const LensEvidence& evidence, Verdict& verdict) {
  const LensParameters& parameters = lens.parameters();
  // Even a lens that puts the whole sphere across the image's shorter side has three times this.
  const double shortest = 0.05 * std::min(lens.resolution().width, lens.resolution().height);
  if (!(lens.central_focal_length().minCoeff() > shortest) ||
      !lens.resolution().contains(parameters[2], parameters[3])) {
    verdict.refuse(
        code::kImplausibleLens,
        fmt::format(
            "{}: a focal length of {:.4g} px with the principal point at ({:.4g}, {:.4g}) is no lens "
            "for a {}x{} image. Check the resolution, the target's description, and that corners are in pixels.",
            camera, parameters[0], parameters[2], parameters[3], lens.resolution().width, lens.resolution().height));
  } else if (!lens.model().allows(parameters.data() + kIntrinsicCount)) {
    verdict.warn(code::kImplausibleLens,
                 fmt::format("{}: the coefficients lie outside the usual range of {}, and other software may refuse "
                             "them. If it does, solve `cameras` with another --model.",
                             camera, lens.model().name));
  }

  if (!(evidence.widest_angle < lens.valid_angle())) {
    verdict.refuse(code::kLensFolds,
                   fmt::format("{}: the lens folds back at {:.1f}° from its axis, but points were seen out to {:.1f}°. "
                               "Solve `cameras` with another --model.",
                               camera, lens.valid_angle() / kDegree, evidence.widest_angle / kDegree));
  } else if (const int corners = corners_without_ray(lens); corners > 0) {
    verdict.warn(
        code::kLensFolds,
        fmt::format("{}: the lens is valid out to {:.1f}° from its axis, so pixels in {} of the image's corners "
                    "have no ray. If they are needed, add views with the target there.",
                    camera, lens.valid_angle() / kDegree, corners));
  }
}

}  // namespace

std::vector<Eigen::MatrixXd> projection_jacobians(const Lens& lens, const Coverage& coverage) {
  struct Cell {
    Eigen::MatrixXd by_lens;
    Eigen::Matrix<double, 2, 3> by_turn;
  };
  const int count = lens.model().parameter_count();
  std::vector<Cell> cells;
  Eigen::Matrix3d normal = 1e-9 * Eigen::Matrix3d::Identity();
  Eigen::MatrixXd right = Eigen::MatrixXd::Zero(3, count);
  for (int row = 0; row < Coverage::kRows; ++row) {
    for (int col = 0; col < Coverage::kCols; ++col) {
      Eigen::Vector2d pixel = coverage.centre_of(col, row);
      const auto ray = lens.unproject(pixel);
      LensJacobians jacobians;
      if (!ray || !lens.model().project(lens.parameters(), *ray, pixel, &jacobians)) continue;
      cells.push_back({jacobians.by_parameters.leftCols(count), -jacobians.by_point * skew(*ray)});
      if (!coverage.holds_point(col, row)) continue;
      normal += cells.back().by_turn.transpose() * cells.back().by_turn;
      right += cells.back().by_turn.transpose().lazyProduct(cells.back().by_lens);
    }
  }
  const Eigen::MatrixXd turn_by_lens = Eigen::Matrix3d(normal.inverse()).lazyProduct(right);
  std::vector<Eigen::MatrixXd> jacobians;
  jacobians.reserve(cells.size());
  for (const Cell& cell : cells) jacobians.emplace_back(cell.by_lens - cell.by_turn.lazyProduct(turn_by_lens));
  return jacobians;
}

double projection_sigma(const Lens& lens, const Uncertainty& uncertainty, const Coverage& coverage) {
  const std::vector<Eigen::MatrixXd> cells = projection_jacobians(lens, coverage);
  if (cells.empty()) return Uncertainty::kUnknown;
  // A cell with no ray is as uncertain as can be, unless it is just outside a fisheye's circle.
  const bool circular = lens.valid_angle() > 75 * kDegree;
  std::vector<double> sigmas(circular ? 0 : std::size_t{Coverage::kRows} * Coverage::kCols - cells.size(),
                             Uncertainty::kUnknown);
  for (const Eigen::MatrixXd& cell : cells) sigmas.push_back(uncertainty.sigma_of(cell));
  return median(sigmas);
}

Plot plot_projection_sigma(const std::string& camera, const Lens& lens, const Uncertainty& uncertainty,
                           const Coverage& coverage) {
  constexpr double kMost = 100;  // px; one wild cell must not cost the others their digits.
  const std::vector<Eigen::MatrixXd> cells = projection_jacobians(lens, coverage);
  std::vector<double> sigmas(std::size_t{Coverage::kRows} * Coverage::kCols, Plot::kGap);
  for (std::size_t next = 0, i = 0; i < sigmas.size() && next < cells.size(); ++i) {
    if (lens.unproject(
            coverage.centre_of(static_cast<int>(i % Coverage::kCols), static_cast<int>(i / Coverage::kCols))))
      sigmas[i] = std::min(uncertainty.sigma_of(cells[next++]), kMost);
  }
  return {Plot::Kind::kSigmaByCell, camera, {sigmas}};
}

void check_lens(const std::string& camera, const Lens& lens, const Uncertainty& uncertainty,
                const LensEvidence& evidence, const Limits& limits, Verdict& verdict) {
  check_observability(camera, lens, uncertainty, evidence, limits, verdict);
  check_plausibility(camera, lens, evidence, verdict);
  if (const auto empty = evidence.coverage.empty_corners(); !empty.empty()) {
    verdict.warn(code::kPoorCoverage,
                 fmt::format("{}: no point was seen in the image's {} corner, so the lens is extrapolated there. Add "
                             "views with the target in the corners.",
                             camera, brief_list(empty)));
  }
}

}  // namespace calibd
