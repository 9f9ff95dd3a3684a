#include "solver/geometry/target.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <Eigen/Eigenvalues>
#include <fmt/core.h>

namespace calibd {
namespace {

constexpr double kLargest = 1e4, kSmallest = 1e-6;  // m

/// The board after `quarters` quarter turns about its centre.
Symmetry turn_of(const Checkerboard& board, const Target& target, int quarters) {
  const Eigen::Vector3d centre = target.spread().T_points_plane.translation;
  const Eigen::Matrix3d rotation = rotation_exp({0, 0, quarters * 90 * kDegree});
  Symmetry symmetry{{}, {rotation, centre - rotation * centre}};
  for (const Eigen::Vector3d& point : target.points()) {
    const Eigen::Vector3d landed = symmetry.motion * point;
    symmetry.point.push_back(static_cast<int>(std::lround(landed.y() / board.row_spacing) * board.cols +
                                              std::lround(landed.x() / board.col_spacing)));
  }
  return symmetry;
}

}  // namespace

Spread spread_of(std::span<const Eigen::Vector3d> points) {
  const auto count = static_cast<double>(points.size());
  Eigen::Vector3d centroid = Eigen::Vector3d::Zero();
  for (const auto& point : points) centroid += point;
  centroid /= std::max(count, 1.0);
  Eigen::Matrix3d scatter = Eigen::Matrix3d::Zero();
  for (const auto& point : points) scatter.noalias() += (point - centroid) * (point - centroid).transpose();

  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> eigen(scatter / count);
  Eigen::Matrix3d axes = eigen.eigenvectors().rowwise().reverse();
  axes.col(2) = axes.col(0).cross(axes.col(1));
  return {{axes, centroid}, eigen.eigenvalues().reverse().cwiseMax(0).cwiseSqrt()};
}

Result<Target> Target::from_checkerboard(const Checkerboard& board) {
  if (std::min(board.cols, board.rows) < 3 || std::max(board.cols, board.rows) > 100) {
    return bad_input(
        fmt::format("a checkerboard has 3 to 100 inner corners each way, not {}x{}; correct targetCols "
                    "and targetRows",
                    board.cols, board.rows));
  }
  for (const double spacing : {board.col_spacing, board.row_spacing}) {
    if (!(spacing >= kSmallest && spacing <= 10)) {
      return bad_input(
          fmt::format("a square cannot be {} m wide; give colSpacingMeters and rowSpacingMeters in "
                      "metres, above 0 and up to 10",
                      spacing));
    }
  }
  std::map<int, Eigen::Vector3d> points;
  for (int row = 0; row < board.rows; ++row) {
    for (int col = 0; col < board.cols; ++col) {
      points[row * board.cols + col] = {col * board.col_spacing, row * board.row_spacing, 0};
    }
  }
  auto target = from_points(points);
  if (!target) return target;

  target->checkerboard_ = board;
  target->symmetries_.push_back(turn_of(board, *target, 2));
  if (board.cols == board.rows && board.col_spacing == board.row_spacing) {
    for (const int quarters : {1, 3}) target->symmetries_.push_back(turn_of(board, *target, quarters));
  }
  return target;
}

Result<Target> Target::from_points(const std::map<int, Eigen::Vector3d>& points) {
  if (points.size() < 4 || points.size() > kMaxTargetPoints) {
    return bad_input(fmt::format("the target has {} points; list 4 to {}", points.size(), kMaxTargetPoints));
  }
  Target target;
  for (const auto& [id, position] : points) {
    if (!(position.norm() <= kLargest)) {
      return bad_input(
          fmt::format("point {} is not within {} m of the origin; give x, y and z in metres", id, kLargest));
    }
    target.ids_.push_back(id);
    target.points_.push_back(position);
  }
  target.spread_ = spread_of(target.points_);
  if (target.spread_.is_line() || target.radius() < kSmallest) {
    return bad_input("the target's points lie on one line; give points that span a plane");
  }
  target.symmetries_.push_back({std::vector<int>(points.size()), {}});
  std::iota(target.symmetries_[0].point.begin(), target.symmetries_[0].point.end(), 0);
  return target;
}

Result<Target> Target::from_markers(MarkerSet set) {
  if (const Status valid = check_markers(set); !valid) return valid.error();
  std::ranges::sort(set.markers, {}, &Marker::id);
  std::map<int, Eigen::Vector3d> points;
  for (const Marker& marker : set.markers) {
    for (int i = 0; i < 4; ++i) points[4 * marker.id + i] = marker.corners[i];
  }
  auto target = from_points(points);
  if (target) target->markers_ = std::move(set);
  return target;
}

bool Target::has_loose_markers() const { return markers_ && std::ranges::any_of(markers_->markers, &Marker::loose); }

Eigen::Matrix3d Target::facing() const {
  if (!markers_) return Eigen::Matrix3d::Identity();
  const Marker& largest =
      *std::ranges::max_element(markers_->markers, {}, [](const Marker& m) { return std::pair(!m.loose, m.size()); });
  return Eigen::Vector3d(1, -1, -1).asDiagonal() * largest.T_target_marker().rotation.transpose();
}

std::optional<int> Target::index_of(int id) const {
  const auto found = std::ranges::lower_bound(ids_, id);
  if (found == ids_.end() || *found != id) return std::nullopt;
  return static_cast<int>(found - ids_.begin());
}

}  // namespace calibd
