#include "solver/geometry/first_lens.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "solver/geometry/first_pose.h"
#include "solver/median.h"
#include "solver/thinned.h"

namespace calibd {
namespace {

constexpr std::size_t kViewsTried = 10, kCornersTried = 24, kCornersOfFirstPose = 36;

/// At most that many, from all over the target.
std::vector<Corner> scattered(const std::vector<Corner>& corners, std::size_t most) {
  // A stride that shares no factor with the count cannot stay in one row or column of a grid.
  std::size_t stride = corners.size() * 5 / 13 + 1;
  while (std::gcd(stride, corners.size()) > 1 && !corners.empty()) ++stride;
  std::vector<Corner> few(std::min(most, corners.size()));
  for (std::size_t i = 0; i < few.size(); ++i) few[i] = corners[i * stride % corners.size()];
  return few;
}

/// A few corners of a few of the fuller views, spread over the recording.
std::vector<Sighting> sample_of(const std::vector<Sighting>& all) {
  std::vector<double> counts;
  counts.reserve(all.size());
  for (const Sighting& sighting : all)
    counts.push_back(static_cast<double>(std::min(sighting.corners.size(), kCornersTried)));
  const double enough = median(counts);
  std::vector<const Sighting*> sightings;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (counts[i] >= enough) sightings.push_back(&all[i]);
  }

  std::vector<Sighting> sample;
  for (const Sighting* sighting : thinned(sightings, kViewsTried))
    sample.emplace_back().corners = scattered(sighting->corners, kCornersTried);
  return sample;
}

/// An ideal lens: a pinhole, or a fisheye whose radius is the angle.
struct Guess {
  double focal_length;
  bool fisheye;

  double angle(double radius) const { return fisheye ? radius / focal_length : std::atan(radius / focal_length); }
  double radius(double angle) const { return focal_length * (fisheye ? angle : std::tan(std::min(angle, 1.57))); }
};

/// The median distance in pixels between a view's corners and where its linear pose puts them.
double misfit(const Target& target, const Sighting& view, const Eigen::Vector2d& centre, const Guess& guess) {
  constexpr double kHopeless = 1e4;
  Bearings bearings;
  for (const Corner& corner : view.corners) {
    const Eigen::Vector2d offset = corner.pixel - centre;
    const double angle = guess.angle(offset.norm());
    if (angle > 150 * kDegree) return kHopeless;
    const Eigen::Vector2d sideways = std::sin(angle) * offset.normalized();
    bearings.points.push_back(target.points()[corner.point]);
    bearings.rays.emplace_back(sideways.x(), sideways.y(), std::cos(angle));
  }
  const auto pose = linear_pose(bearings);
  if (!pose) return kHopeless;
  std::vector<double> errors;
  for (const Corner& corner : view.corners) {
    const Eigen::Vector3d point = *pose * target.points()[corner.point];
    errors.push_back(
        (centre + guess.radius(angle_from_axis(point)) * point.head<2>().normalized() - corner.pixel).norm());
  }
  return median(errors);
}

}  // namespace

Lens first_lens(const Target& target, const CameraSightings& camera) {
  const Eigen::Vector2d centre((camera.resolution.width - 1) / 2.0, (camera.resolution.height - 1) / 2.0);
  const std::vector<Sighting> sample = sample_of(camera.sightings);
  const double diagonal = camera.resolution.diagonal();

  Guess best{diagonal, false};
  double least = std::numeric_limits<double>::infinity();
  for (int step = 0; step < 20; ++step) {
    const double focal_length = 0.1 * diagonal * std::pow(1.3, step);
    for (const bool fisheye : {true, false}) {
      // No pinhole is that wide, and in a narrow lens the two hardly differ.
      if (fisheye ? focal_length > 1.5 * diagonal : focal_length < 0.25 * diagonal) continue;
      // Logarithms let no single view decide. Where the views cannot tell, an ordinary focal length wins.
      double score = 0.05 * std::max(static_cast<double>(sample.size()), 1.0) *
                     std::abs(std::log(focal_length / (0.7 * diagonal)));
      for (const Sighting& view : sample)
        score += std::log(0.05 + misfit(target, view, centre, {focal_length, fisheye}));
      if (score < least) {
        least = score;
        best = {focal_length, fisheye};
      }
    }
  }

  LensParameters parameters = LensParameters::Zero();
  parameters.head<kIntrinsicCount>() << best.focal_length, best.focal_length, centre;
  if (!best.fisheye) parameters.segment<4>(kIntrinsicCount) << 1.0 / 3, 2.0 / 15, 17.0 / 315, 62.0 / 2835;  // tan θ
  return {*find_lens_model("pinhole-equi"), parameters, camera.resolution};
}

std::vector<Pose> marker_poses(const Lens& lens, double size, std::span<const Corner, 4> corners) {
  const Marker marker = Marker::square(0, Eigen::Vector2d::Constant(-size / 2), size);
  Bearings bearings;
  for (const Corner& corner : corners) {
    const auto ray = lens.unproject(corner.pixel);
    if (!ray) return {};
    bearings.points.push_back(marker.corners[corner.point % 4]);
    bearings.rays.push_back(*ray);
  }
  const auto pose = linear_pose(bearings);
  if (!pose) return {};
  const Eigen::Matrix3d half_turn = rotation_exp(180 * kDegree * pose->translation.normalized());
  return {*pose, {half_turn * pose->rotation * Eigen::Vector3d(-1, -1, 1).asDiagonal(), pose->translation}};
}

std::vector<std::array<Corner, 4>> whole_markers(const Sighting& sighting) {
  std::vector<Corner> corners = sighting.corners;
  std::ranges::sort(corners, {}, &Corner::point);
  std::vector<std::array<Corner, 4>> markers;
  for (std::size_t i = 0; i + 3 < corners.size(); ++i) {
    if (corners[i].point % 4 != 0 || corners[i + 3].point != corners[i].point + 3) continue;
    markers.push_back({corners[i], corners[i + 1], corners[i + 2], corners[i + 3]});
  }
  return markers;
}

std::optional<Pose> first_pose(const Target& target, const Lens& lens, const Sighting& sighting) {
  Bearings bearings;
  const bool is_plenty = target.spread().is_flat() && sighting.corners.size() > 2 * kCornersOfFirstPose;
  for (const Corner& corner : is_plenty ? scattered(sighting.corners, kCornersOfFirstPose) : sighting.corners) {
    if (const auto ray = lens.unproject(corner.pixel)) {
      bearings.points.push_back(target.points()[corner.point]);
      bearings.rays.push_back(*ray);
    }
  }
  std::optional<Pose> best = robust_pose(bearings);
  const auto& set = target.markers();
  if (!set || (target.spread().is_flat() && best) || bearings.points.empty()) return best;

  // A few small markers on different walls are too thin a cloud of points, but each has a pose of its own.
  const auto misfit = [&](const Pose& pose) {
    double sum = 0;
    for (std::size_t i = 0; i < bearings.points.size(); ++i)
      sum += std::log(1e-3 + ((pose * bearings.points[i]).normalized() - bearings.rays[i]).norm());
    return sum;
  };
  double least = best ? misfit(*best) : std::numeric_limits<double>::infinity();
  for (const auto& corners : whole_markers(sighting)) {
    const Marker& marker = set->markers[corners[0].point / 4];
    for (const Pose& T_cam_marker : marker_poses(lens, marker.size(), corners)) {
      const Pose pose = T_cam_marker * marker.T_target_marker().inverse();
      if (const double error = misfit(pose); error < least) std::tie(best, least) = std::pair(pose, error);
    }
  }
  return best;
}

}  // namespace calibd
