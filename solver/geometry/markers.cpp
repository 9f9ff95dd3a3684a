#include "solver/geometry/markers.h"

#include <algorithm>
#include <set>

#include <Eigen/Geometry>
#include <fmt/format.h>

namespace calibd {
namespace {

/// Generously, since a place may have been measured with a ruler, or surveyed.
bool is_square(const Marker& marker) {
  const double size = marker.size();
  for (int i = 0; i < 4; ++i) {
    const double side = (marker.corners[(i + 1) % 4] - marker.corners[i]).norm();
    const double diagonal = (marker.corners[(i + 2) % 4] - marker.corners[i]).norm();
    if (!(std::abs(side / size - 1) < 0.1 && std::abs(diagonal / size - std::sqrt(2.0)) < 0.14)) return false;
  }
  return size > 1e-5 && size <= 10;
}

}  // namespace

Marker Marker::square(int id, const Eigen::Vector2d& bottom_left, double size) {
  const double x = bottom_left.x(), y = bottom_left.y();
  return {id, {{{x, y, 0}, {x + size, y, 0}, {x + size, y + size, 0}, {x, y + size, 0}}}};
}

Pose Marker::T_target_marker() const {
  const Eigen::Vector3d right = (corners[1] + corners[2] - corners[0] - corners[3]).normalized();
  const Eigen::Vector3d out = right.cross(corners[2] + corners[3] - corners[0] - corners[1]).normalized();
  Pose pose{{}, centre()};
  pose.rotation << right, out.cross(right), out;
  return pose;
}

Result<MarkerSet> april_grid(int cols, int rows, double size, double gap) {
  MarkerSet grid{{find_marker_family("tag36h11"), 2}, {}, gap};
  const auto ids = std::ssize(grid.style.family->codes);
  if (std::min(cols, rows) < 1 || std::int64_t{cols} * rows > ids) {
    return bad_input(
        fmt::format("an AprilGrid has 1 to {} tags, not {}x{}; correct tagCols and tagRows", ids, cols, rows));
  }
  if (!(size > 1e-5 && size <= 10)) {
    return bad_input(fmt::format("a tag cannot be {} m wide; give tagSize in metres, above 0 and up to 10", size));
  }
  if (!(gap >= 0.1 && gap <= 2)) {
    return bad_input(
        fmt::format("tagSpacing is {}; give the gap as a share of tagSize, from 0.1 to 2, such as 0.3", gap));
  }
  for (int id = 0; id < cols * rows; ++id) {
    grid.markers.push_back(
        Marker::square(id, Eigen::Vector2i(id % cols, id / cols).cast<double>() * size * (1 + gap), size));
  }
  return grid;
}

Status check_markers(const MarkerSet& set) {
  const MarkerFamily& family = *set.style.family;
  if (set.style.border < 1 || set.style.border > 3) {
    return bad_input(
        fmt::format("border_bits is {}; give the black border's width in cells, from 1 to 3", set.style.border));
  }
  if (set.markers.empty()) return bad_input("the target has no tags; list at least one");
  std::set<int> ids;
  for (const Marker& marker : set.markers) {
    if (marker.id < 0 || marker.id >= std::ssize(family.codes)) {
      return bad_input(
          fmt::format("{} has no id {}; its ids run from 0 to {}", family.name, marker.id, family.codes.size() - 1));
    }
    if (!ids.insert(marker.id).second)
      return bad_input(fmt::format("tag {} is listed twice; list each once", marker.id));
    if (!is_square(marker)) {
      return bad_input(
          fmt::format("tag {} is no square of up to 10 m; give its size in metres, or its corners as "
                      "bottom left, bottom right, top right, top left",
                      marker.id));
    }
  }
  for (const Marker& a : set.markers) {
    const auto covers = [&](const Marker& b) {
      return &b < &a && !a.loose && !b.loose && (a.centre() - b.centre()).norm() < std::min(a.size(), b.size()) / 2 &&
             a.T_target_marker().rotation.col(2).dot(b.T_target_marker().rotation.col(2)) > 0.9;
    };
    if (const auto other = std::ranges::find_if(set.markers, covers); other != set.markers.end()) {
      return bad_input(fmt::format("tag {} lies on tag {}; correct the corners of one", a.id, other->id));
    }
  }
  if (const auto loose = std::ranges::count(set.markers, true, &Marker::loose); loose > kMaxLooseMarkers) {
    return bad_input(
        fmt::format("{} tags have no place, past the limit of {}; give the corners of more", loose, kMaxLooseMarkers));
  }
  return {};
}

}  // namespace calibd
