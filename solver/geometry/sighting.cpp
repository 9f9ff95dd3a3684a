#include "solver/geometry/sighting.h"

#include <algorithm>
#include <limits>

namespace calibd {

double image_motion(const Sighting& a, const Sighting& b) {
  double sum = 0;
  std::size_t shared = 0, next = 0;
  for (const Corner& corner : a.corners) {
    // Both usually list their points in the same order.
    if (next >= b.corners.size() || b.corners[next].point != corner.point) {
      next = std::ranges::find(b.corners, corner.point, &Corner::point) - b.corners.begin();
    }
    if (next == b.corners.size()) continue;
    sum += (b.corners[next++].pixel - corner.pixel).norm();
    ++shared;
  }
  const bool comparable = shared > 0 && 2 * shared >= std::max(a.corners.size(), b.corners.size());
  return comparable ? sum / static_cast<double>(shared) : std::numeric_limits<double>::infinity();
}

}  // namespace calibd
