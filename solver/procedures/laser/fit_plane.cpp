#include "solver/procedures/laser/fit_plane.h"

#include <algorithm>
#include <cmath>
#include <random>

#include <Eigen/Eigenvalues>

#include "solver/median.h"
#include "solver/procedures/laser/spectrum.h"

namespace calibd::laser {
namespace {

LaserPlane plane_of(const Spread& spread) {
  const Pose& frame = spread.T_points_plane;
  const double distance = frame.rotation.col(2).dot(frame.translation);
  return {std::copysign(1.0, distance) * frame.rotation.col(2), std::abs(distance)};
}

/// The median over the traces of each one's median distance, from a sample of its points.
double usual_distance(std::span<const Trace> traces, const LaserPlane& plane) {
  constexpr std::size_t kSample = 100;
  std::vector<double> of_traces;
  for (const Trace& trace : traces) {
    std::vector<double> distances;
    for (std::size_t i = 0; i < trace.points.size(); i += 1 + trace.points.size() / kSample) {
      distances.push_back(std::abs(plane.height_of(trace.points[i])));
    }
    of_traces.push_back(median(std::move(distances)));
  }
  return median(std::move(of_traces));
}

/// The least median over planes through three points.
LaserPlane first_plane(std::span<const Trace> traces) {
  constexpr int kSamples = 200;
  std::minstd_rand random(traces.size());
  const auto draw = [&] {
    const std::vector<Eigen::Vector3d>& points = traces[random() % traces.size()].points;
    return points[random() % points.size()];
  };
  LaserPlane best = plane_of(spread_of_traces(traces));
  double least = usual_distance(traces, best);
  for (int i = 0; i < kSamples; ++i) {
    const Eigen::Vector3d a = draw(), b = draw(), c = draw(), across = (b - a).cross(c - a);
    if (across.norm() < 1e-9) continue;
    const LaserPlane plane{across.normalized(), across.normalized().dot(a)};
    if (const double distance = usual_distance(traces, plane); distance < least) {
      best = plane;
      least = distance;
    }
  }
  return best;
}

/// Of two tilts towards `axes`, and of the distance.
Eigen::Matrix3d formal_covariance(std::span<const Trace> traces, const LaserPlane& plane,
                                  const Eigen::Matrix<double, 3, 2>& axes) {
  constexpr double kLeastVariance = 1e-12;
  Eigen::Matrix3d hessian = Eigen::Matrix3d::Zero(), from_poses = Eigen::Matrix3d::Zero();
  double squared = 0, count = 0;
  for (const Trace& trace : traces) {
    const Eigen::Vector3d facing = trace.T_cam_plane.rotation.col(2);
    Eigen::Matrix<double, 3, 6> by_pose = Eigen::Matrix<double, 3, 6>::Zero();
    for (const Eigen::Vector3d& point : trace.points) {
      const Eigen::Vector3d by_plane(axes.col(0).dot(point), axes.col(1).dot(point), -1);
      Vector6d lift;  // Of the target under the point, which then slides along its ray.
      lift << (point - trace.T_cam_plane.translation).cross(facing), facing;
      by_pose += plane.normal.dot(point) / facing.dot(point) * by_plane * lift.transpose();
      hessian += by_plane * by_plane.transpose();
      squared += std::pow(plane.height_of(point), 2);
      ++count;
    }
    from_poses += mapped(by_pose, trace.pose_covariance);
  }
  return mapped(inverse_of(hessian), std::max(squared / count, kLeastVariance) * hessian + from_poses);
}

/// The sums of (p, 1)(p, 1)ᵀ over a trace's points p, which are taken from `origin`.
Eigen::Matrix4d moments_of(const Trace& trace, const Eigen::Vector3d& origin) {
  Eigen::Matrix4d moments = Eigen::Matrix4d::Zero();
  for (const Eigen::Vector3d& point : trace.points) {
    const Eigen::Vector4d offset = (point - origin).homogeneous();
    moments += offset * offset.transpose();
  }
  return moments;
}

LaserPlane plane_of(const Eigen::Matrix4d& moments, const Eigen::Vector3d& origin) {
  const Eigen::Vector3d mean = moments.col(3).head<3>() / moments(3, 3);
  const Eigen::Matrix3d scatter = moments.topLeftCorner<3, 3>() / moments(3, 3) - mean * mean.transpose();
  const Eigen::Vector3d normal = Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>(scatter).eigenvectors().col(0);
  return {normal, normal.dot(origin + mean)};
}

Eigen::Matrix3d jackknife_covariance(std::span<const Trace> traces, const LaserPlane& plane,
                                     const Eigen::Matrix<double, 3, 2>& axes) {
  const Eigen::Vector3d origin = plane.distance * plane.normal;
  Eigen::Matrix4d all = Eigen::Matrix4d::Zero();
  for (const Trace& trace : traces) all += moments_of(trace, origin);
  Eigen::Matrix3d scatter = Eigen::Matrix3d::Zero();
  for (const Trace& trace : traces) {
    const LaserPlane other = plane_of(all - moments_of(trace, origin), origin);
    const double side = std::copysign(1.0, other.normal.dot(plane.normal));
    Eigen::Vector3d change;
    change << side * axes.transpose() * other.normal, side * other.distance - plane.distance;
    scatter += change * change.transpose();
  }
  return scatter * (1 - 1 / static_cast<double>(traces.size()));
}

}  // namespace

Spread spread_of_traces(std::span<const Trace> traces) {
  std::vector<Eigen::Vector3d> points;
  for (const Trace& trace : traces) points.insert(points.end(), trace.points.begin(), trace.points.end());
  return spread_of(points);
}

void drop_strays(std::vector<Trace>& traces) {
  constexpr int kRounds = 3;
  constexpr double kGate = 5 / 0.6745, kLeastGate = 1e-4;  // Five sigmas, in medians; and in metres.
  const std::vector<Trace> all = traces;
  LaserPlane plane = first_plane(all);
  for (int round = 0; round < kRounds; ++round) {
    const double gate = std::max(kGate * usual_distance(all, plane), kLeastGate);
    traces = all;
    for (Trace& trace : traces) {
      std::erase_if(trace.points,
                    [&](const Eigen::Vector3d& point) { return std::abs(plane.height_of(point)) > gate; });
    }
    plane = plane_of(spread_of_traces(traces));
  }
}

LaserPlane fit_plane(std::span<const Trace> traces) {
  LaserPlane plane = plane_of(spread_of_traces(traces));
  const Eigen::Matrix<double, 3, 2> axes = frame_about(plane.normal).leftCols<2>();
  Eigen::Matrix<double, 4, 3> by_change = Eigen::Matrix<double, 4, 3>::Zero();
  by_change.topLeftCorner<3, 2>() = axes;
  by_change(3, 2) = 1;
  plane.covariance =
      mapped(by_change, wider_of(jackknife_covariance(traces, plane, axes), formal_covariance(traces, plane, axes)));
  return plane;
}

}  // namespace calibd::laser
