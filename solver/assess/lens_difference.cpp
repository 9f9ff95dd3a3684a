#include "solver/assess/lens_difference.h"

#include <algorithm>
#include <vector>

#include <Eigen/LU>

#include "solver/geometry/pose.h"

namespace calibd {

LensDifference difference_between(const Lens& a, const Lens& b) {
  constexpr int kSteps = 32;
  std::vector<std::pair<Eigen::Vector2d, Eigen::Vector3d>> rays;
  for (int row = 0; row < kSteps; ++row) {
    for (int col = 0; col < kSteps; ++col) {
      const Eigen::Vector2d pixel((col + 0.5) * a.resolution().width / kSteps - 0.5,
                                  (row + 0.5) * a.resolution().height / kSteps - 0.5);
      if (const auto ray = a.unproject(pixel); ray && b.unproject(pixel) && b.project(*ray))
        rays.emplace_back(pixel, *ray);
    }
  }
  LensDifference difference{.image_share = static_cast<double>(rays.size()) / (kSteps * kSteps)};

  // Gauss-Newton on the turn. The first round measures the lenses as they are.
  Eigen::Matrix3d turn = Eigen::Matrix3d::Identity();
  for (int round = 0; round < 5 && !rays.empty(); ++round) {
    Eigen::Matrix3d normal = 1e-9 * Eigen::Matrix3d::Identity();
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    double squares = 0, largest = 0;
    for (const auto& [pixel, ray] : rays) {
      Eigen::Vector2d landed;
      LensJacobians jacobians;
      if (!b.model().project(b.parameters(), turn * ray, landed, &jacobians)) continue;
      const Eigen::Matrix<double, 2, 3> by_turn = -jacobians.by_point * skew(turn * ray);
      normal += by_turn.transpose() * by_turn;
      gradient += by_turn.transpose() * (landed - pixel);
      squares += (landed - pixel).squaredNorm();
      largest = std::max(largest, (landed - pixel).norm());
    }
    difference.turned_rms_px = std::sqrt(squares / static_cast<double>(rays.size()));
    difference.turned_max_px = largest;
    if (round == 0) std::tie(difference.rms_px, difference.max_px) = std::pair(difference.turned_rms_px, largest);
    turn = rotation_exp(-normal.inverse() * gradient) * turn;
  }
  return difference;
}

}  // namespace calibd
