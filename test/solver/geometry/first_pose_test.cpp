#include "solver/geometry/first_pose.h"

#include <gtest/gtest.h>

#include "test/support/simulation.h"

namespace calibd {
namespace {

Bearings seen_from(const Pose& pose, const std::vector<Eigen::Vector3d>& points) {
  Bearings bearings{points, {}};
  for (const auto& point : points) bearings.rays.push_back((pose * point).normalized());
  return bearings;
}

double apart(const Pose& a, const Pose& b) {
  return (a.rotation - b.rotation).norm() + (a.translation - b.translation).norm();
}

TEST(FirstPose, IsExactForFlatAndSolidTargetsInAnyDirection) {
  std::srand(2);
  std::vector<Eigen::Vector3d> solid(12);
  for (auto& point : solid) point = 0.2 * Eigen::Vector3d::Random();
  for (int i = 0; i < 200; ++i) {
    const Pose truth{rotation_exp(3 * Eigen::Vector3d::Random()), Eigen::Vector3d::Random().normalized()};
    EXPECT_LT(apart(linear_pose(seen_from(truth, test::board(4, 3).points())).value(), truth), 1e-5);
    EXPECT_LT(apart(linear_pose(seen_from(truth, solid)).value(), truth), 1e-5);
  }
}

TEST(FirstPose, IgnoresAMinorityOfGrossErrors) {
  const Pose truth{rotation_exp({0.4, -0.3, 1}), {-0.1, 0.1, 0.8}};
  Bearings bearings = seen_from(truth, test::board(9, 6).points());
  for (std::size_t i = 0; i < bearings.rays.size(); i += 7) bearings.rays[i] = ray_at(0.5, static_cast<double>(i));
  EXPECT_GT(apart(linear_pose(bearings).value(), truth), 0.1);
  EXPECT_LT(apart(robust_pose(bearings).value(), truth), 1e-6);
}

TEST(FirstPose, NeedsFourPointsOffALine) {
  const Pose pose{Eigen::Matrix3d::Identity(), {0, 0, 5}};
  EXPECT_FALSE(robust_pose(seen_from(pose, {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}})));
  EXPECT_FALSE(robust_pose(seen_from(pose, {{0, 0, 0}, {1, 0, 0}, {2, 0, 0}, {3, 0, 0}, {4, 0, 0}})));
}

TEST(Target, HasTheSymmetriesOfItsShape) {
  EXPECT_EQ(test::board(9, 6).symmetries().size(), 2);
  const Target square = test::board(5, 5);
  ASSERT_EQ(square.symmetries().size(), 4);
  for (const Symmetry& symmetry : square.symmetries()) {
    for (int i = 0; i < 25; ++i)
      EXPECT_LT((square.points()[symmetry.point[i]] - symmetry.motion * square.points()[i]).norm(), 1e-12);
  }
}

}  // namespace
}  // namespace calibd
