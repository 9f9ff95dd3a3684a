#include "solver/vision/marker_layout.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include <Eigen/LU>

namespace calibd::vision {
namespace {

/// From the target's frame to a marker's own coordinates.
Eigen::Matrix<double, 2, 3> to_square(const Marker& marker) {
  return Eigen::Vector2d(2, -2).asDiagonal() * marker.T_target_marker().rotation.leftCols<2>().transpose() /
         marker.size();
}

/// The step from one to the other must be what their mean shape in the image makes of their step on the target. That
/// rule is exact to second order, so it holds through perspective and a fisheye.
bool agree(const SeenMarker& a, const SeenMarker& b) {
  const Eigen::Matrix<double, 3, 2> plane = a.marker->T_target_marker().rotation.leftCols<2>();
  const auto pixels_per_metre = [&](const SeenMarker& seen) -> Eigen::Matrix2d {
    return seen.quad.half_axes().cast<double>() * to_square(*seen.marker) * plane;
  };
  const Eigen::Matrix2d at_a = pixels_per_metre(a), at_b = pixels_per_metre(b);
  const Eigen::Vector2d described = plane.transpose() * (b.marker->centre() - a.marker->centre());
  const Eigen::Vector2d shown = (b.quad.centre() - a.quad.centre()).cast<double>();
  const double change = (at_a - at_b).norm() / (at_a + at_b).norm();
  const double error = (2 * (at_a + at_b).inverse() * shown - described).norm() / described.norm();
  return change < 0.65 && error < 0.2 + change;
}

}  // namespace

double gap_between(const Marker& a, const Marker& b) {
  constexpr double kFar = std::numeric_limits<double>::infinity();
  const Eigen::Vector3d step = b.centre() - a.centre();
  const double gap = step.norm() / std::max(a.size(), b.size());
  if (a.loose || b.loose || gap > kNeighbourly) return kFar;
  const Eigen::Vector3d normal = a.T_target_marker().rotation.col(2);
  const bool level =
      std::abs(normal.dot(step)) < 0.02 * step.norm() && normal.dot(b.T_target_marker().rotation.col(2)) > 0.999;
  return level ? gap : kFar;
}

std::vector<SeenMarker> agreeing_markers(const std::vector<SeenMarker>& seen) {
  std::vector<std::size_t> group(seen.size());
  std::iota(group.begin(), group.end(), 0);
  std::vector<std::pair<std::size_t, std::size_t>> conflicts;
  for (std::size_t a = 0; a < seen.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      const bool twins = seen[a].marker == seen[b].marker;
      if (!twins && gap_between(*seen[a].marker, *seen[b].marker) > kNeighbourly) continue;
      if (twins || !agree(seen[a], seen[b])) {
        conflicts.emplace_back(a, b);
      } else if (gap_between(*seen[a].marker, *seen[b].marker) <
                 2.5) {  // Further off, a wrong place is within the tolerance.
        std::ranges::replace(group, std::size_t{group[a]}, std::size_t{group[b]});
      }
    }
  }

  std::vector<bool> beaten(seen.size(), false);
  std::vector<int> quarrels(seen.size(), 0);
  for (const auto& [a, b] : conflicts) {
    if (group[a] == group[b]) {
      const int weight = seen[a].marker == seen[b].marker ? 1000 : 1;
      quarrels[a] += weight;
      quarrels[b] += weight;
      continue;
    }
    const auto size_a = std::ranges::count(group, group[a]), size_b = std::ranges::count(group, group[b]);
    if (size_a <= size_b) beaten[group[a]] = true;
    if (size_b <= size_a) beaten[group[b]] = true;
  }
  std::vector<SeenMarker> kept;
  for (std::size_t i = 0; i < seen.size(); ++i) {
    if (!beaten[group[i]] && quarrels[i] < 3) kept.push_back(seen[i]);
  }
  return kept;
}

Quad expect_from_neighbours(const Marker& wanted, const std::vector<SeenMarker>& seen) {
  constexpr std::size_t kMostNeighbours = 4;
  std::vector<std::pair<double, const SeenMarker*>> near;
  for (const SeenMarker& other : seen) {
    if (gap_between(wanted, *other.marker) <= kNeighbourly)
      near.emplace_back((other.marker->centre() - wanted.centre()).norm(), &other);
  }

  std::ranges::sort(near);
  near.resize(std::min(near.size(), kMostNeighbours));

  std::vector<PointMatch> matches;
  for (const auto& [distance, other] : near) {
    for (int i = 0; i < 4; ++i) {
      const Eigen::Vector2f place = (to_square(wanted) * (other->marker->corners[i] - wanted.centre())).cast<float>();
      matches.push_back({place, other->quad.corners[i], 1 / (1 + place.squaredNorm())});
    }
  }
  return Quad::from_homography(fit_homography(matches));
}

}  // namespace calibd::vision
