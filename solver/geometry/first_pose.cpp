#include "solver/geometry/first_pose.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <random>

#include <Eigen/LU>

#include "solver/geometry/target.h"
#include "solver/median.h"

namespace calibd {
namespace {

/// The direct linear transform from the first `kAxes` coordinates of centred points to their rays, which are given in a
/// frame that looks at the centroid. That puts the last entry safely above zero, so it is fixed at 1.
template <int kAxes>
Eigen::Matrix<double, 3, kAxes + 1> projective_map(const Bearings& centred) {
  constexpr int kWidth = kAxes + 1;
  using Square = Eigen::Matrix<double, kWidth, kWidth>;
  Square zz = Square::Zero(), xz = zz, yz = zz, rr = zz;
  for (std::size_t i = 0; i < centred.points.size(); ++i) {
    const Eigen::Matrix<double, kWidth, 1> point = centred.points[i].head<kAxes>().homogeneous();
    const Square outer = point * point.transpose();
    const Eigen::Vector3d& ray = centred.rays[i];
    zz += ray.z() * ray.z() * outer;
    xz -= ray.x() * ray.z() * outer;
    yz -= ray.y() * ray.z() * outer;
    rr += ray.head<2>().squaredNorm() * outer;
  }
  // The first two rows of the map meet only the third, and so are eliminated.
  const Square inverse = zz.inverse(), x_by_z = -inverse * xz, y_by_z = -inverse * yz;
  const Square reduced = rr + xz * x_by_z + yz * y_by_z;
  Eigen::Matrix<double, kWidth, 1> z = Eigen::Matrix<double, kWidth, 1>::Ones();
  z.template head<kAxes>() =
      -reduced.template topLeftCorner<kAxes, kAxes>().inverse() * reduced.col(kAxes).template head<kAxes>();
  Eigen::Matrix<double, 3, kWidth> map;
  map << (x_by_z * z).transpose(), (y_by_z * z).transpose(), z.transpose();
  return map;
}

/// The two poses of a plane that agree with a homography at the plane's origin (Collins and Bartoli). They differ only
/// in perspective, which a small or distant target barely shows.
std::vector<Pose> plane_poses(const Eigen::Matrix3d& homography) {
  const Eigen::Vector3d towards = homography.col(2);
  const Eigen::Matrix3d frame = frame_about(towards.normalized());
  const Eigen::Matrix2d slope = (frame.transpose() * homography).topLeftCorner<2, 2>() / towards.norm();
  const Eigen::Matrix2d gram = slope.transpose() * slope;
  const double scale = std::sqrt(gram.trace() / 2 + std::hypot((gram(0, 0) - gram(1, 1)) / 2, gram(0, 1)));
  const Eigen::Matrix2d missing = Eigen::Matrix2d::Identity() - gram / (scale * scale);
  const Eigen::RowVector2d depth(std::sqrt(std::max(missing(0, 0), 0.0)),
                                 std::copysign(std::sqrt(std::max(missing(1, 1), 0.0)), missing(0, 1)));
  std::vector<Pose> poses;
  for (const double side : {1.0, -1.0}) {
    Eigen::Matrix3d rotation;
    rotation.leftCols<2>() << slope / scale, side * depth;
    rotation.col(2) = rotation.col(0).cross(rotation.col(1));
    poses.push_back({frame * rotation, frame.col(2) / scale});
  }
  return poses;
}

Pose solid_pose(const Eigen::Matrix<double, 3, 4>& map) {
  // The third row is all perspective, and is swamped by noise when the target is far.
  Eigen::Matrix3d rows = map.leftCols<3>();
  const double scale = rows.topRows<2>().norm() / std::sqrt(2.0);
  rows.row(2) = rows.row(0).cross(rows.row(1)) / scale;
  return {nearest_rotation(rows), map.col(3) / scale};
}

std::vector<double> squared_errors(const Pose& pose, const Bearings& bearings) {
  std::vector<double> errors(bearings.points.size());
  // Number by number, which lets the compiler take several points at once.
  const Eigen::Matrix3d r = pose.rotation;
  const Eigen::Vector3d t = pose.translation;
  for (std::size_t i = 0; i < errors.size(); ++i) {
    const double *point = bearings.points[i].data(), *ray = bearings.rays[i].data();
    const auto along = [&](int j) { return r(j, 0) * point[0] + r(j, 1) * point[1] + r(j, 2) * point[2] + t[j]; };
    const double x = along(0), y = along(1), z = along(2);
    const double inverse = 1 / std::sqrt(x * x + y * y + z * z + std::numeric_limits<double>::min());
    errors[i] =
        std::pow(inverse * x - ray[0], 2) + std::pow(inverse * y - ray[1], 2) + std::pow(inverse * z - ray[2], 2);
  }
  return errors;
}

void append(Bearings& to, const Bearings& from, std::size_t i) {
  to.points.push_back(from.points[i]);
  to.rays.push_back(from.rays[i]);
}

}  // namespace

std::optional<Pose> linear_pose(const Bearings& bearings) {
  if (bearings.points.size() < 4) return std::nullopt;
  const Spread spread = spread_of(bearings.points);
  if (spread.is_line()) return std::nullopt;

  const Pose T_plane_target = spread.T_points_plane.inverse();
  Eigen::Vector3d mean_ray = Eigen::Vector3d::Zero();
  for (const auto& ray : bearings.rays) mean_ray += ray;
  const Pose T_cam_look{frame_about(mean_ray.normalized()), Eigen::Vector3d::Zero()};
  Bearings centred = bearings;
  for (auto& point : centred.points) point = T_plane_target * point / spread.sigma.x();
  for (auto& ray : centred.rays) ray = T_cam_look.rotation.transpose() * ray;

  std::vector<Pose> candidates = plane_poses(projective_map<2>(centred));
  if (!spread.is_flat() && bearings.points.size() >= 6) candidates.push_back(solid_pose(projective_map<3>(centred)));

  std::optional<Pose> best;
  double least = std::numeric_limits<double>::infinity();
  for (const Pose& candidate : candidates) {
    const std::vector<double> errors = squared_errors(candidate, centred);
    const double error = std::accumulate(errors.begin(), errors.end(), 0.0);
    if (!(error < least)) continue;
    least = error;
    best = T_cam_look * Pose{candidate.rotation, candidate.translation * spread.sigma.x()} * T_plane_target;
  }
  return best;
}

std::optional<Pose> robust_pose(const Bearings& bearings) {
  constexpr std::size_t kSampleSize = 7;
  constexpr int kSamples = 24;
  constexpr double kInlier = 16;  // Times the median squared error.

  std::optional<Pose> best = linear_pose(bearings);
  const std::size_t count = bearings.points.size();
  if (!best || count < kSampleSize + 2) return best;

  std::vector<double> errors = squared_errors(*best, bearings);
  double least = median(errors);
  if (std::ranges::max(errors) < kInlier * least) return best;

  const auto consider = [&](const Bearings& subset) {
    const auto pose = linear_pose(subset);
    if (!pose) return;
    std::vector<double> its_errors = squared_errors(*pose, bearings);
    // Counting tells whether its median is lower, and is much quicker than finding that.
    if (std::ranges::count_if(its_errors, [&](double error) { return error < least; }) <= std::ssize(errors) / 2)
      return;
    best = pose;
    least = median(its_errors);
    errors = std::move(its_errors);
  };
  std::minstd_rand random(count);
  Bearings sample;
  for (int i = 0; i < kSamples; ++i) {
    sample.points.clear();
    sample.rays.clear();
    while (sample.points.size() < kSampleSize) append(sample, bearings, random() % count);
    consider(sample);
  }
  Bearings inliers;
  for (std::size_t i = 0; i < count; ++i) {
    if (errors[i] <= kInlier * least) append(inliers, bearings, i);
  }
  consider(inliers);
  return best;
}

}  // namespace calibd
