#pragma once

#include <vector>

#include "solver/geometry/markers.h"
#include "solver/vision/quad.h"

namespace calibd::vision {

/// A marker of the target, where an image shows it.
struct SeenMarker {
  const Marker* marker;
  Quad quad;
  float blur_px;
};

/// How far apart two markers are, in widths of the larger. It is infinite unless both are known to lie in one plane.
double gap_between(const Marker& a, const Marker& b);
/// Up to this gap, one marker says where another is to be seen, whatever the lens.
inline constexpr double kNeighbourly = 5;

/// The markers that lie as the target describes. Neighbours that agree form groups; of two groups that share an id or
/// contradict each other only the larger is kept, and neither if they are equal.
std::vector<SeenMarker> agreeing_markers(const std::vector<SeenMarker>& seen);

/// Where a marker should be, going by the nearest of those seen. One must be its neighbour.
Quad expect_from_neighbours(const Marker& wanted, const std::vector<SeenMarker>& seen);

}  // namespace calibd::vision
