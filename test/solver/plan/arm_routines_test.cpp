#include <gmock/gmock.h>

#include "solver/plan/board_routine.h"
#include "solver/plan/wrist_routine.h"
#include "test/support/arm_simulation.h"

namespace calibd::test {
namespace {

using testing::HasSubstr;

RoutineOutcome run(Ur5Cell& cell, BoardRoutineOptions options = {}) {
  options.fixed_camera = true;
  const std::vector<ArmCamera> cameras = cell.kept.cameras;
  return run_board_routine(cell, cell.target, cameras, options);
}

void give_lenses(Ur5Cell& cell) {
  for (std::size_t i = 0; i < cell.cameras.size(); ++i) cell.kept.cameras[i].lens = cell.cameras[i].lens;
}

TEST(BoardRoutine, ReachesAMillimetreInFourteenViewsAndKeepsOut) {
  for (int seed = 1; seed <= 3; ++seed) {
    Ur5Cell cell(seed);
    const RoutineOutcome outcome = run(cell);
    ASSERT_TRUE(outcome.is_complete) << outcome.message;
    const auto estimate = *calibrate_hand_eye(cell.target, cell.kept.cameras, {"ur5", ArmLog(cell.kept.readings)},
                                              {.fixed_camera = true});
    ASSERT_EQ(refusals(estimate.verdict), "");
    for (std::size_t i = 0; i < cell.cameras.size(); ++i) {
      EXPECT_EQ(cell.kept.cameras[i].seen.sightings.size(), 14U);
      std::printf("%.2f mm\n", millimetres_off(estimate.transforms[i], cell.cameras[i].T_mount_cam));
      EXPECT_LT(millimetres_off(estimate.transforms[i], cell.cameras[i].T_mount_cam), 1);
    }
    EXPECT_LT(cell.kept.readings.size(), 3 * 14U) << "no view was shared";
    for (std::size_t i = 1; i < cell.path.size(); ++i)
      ASSERT_TRUE(cell.rules.is_clear(cell.path[i], cell.rules.tool_radius));
  }
}

TEST(BoardRoutine, IsQuickWithKnownLensesAndKeepsToARegion) {
  Ur5Cell cell(1);
  give_lenses(cell);
  ASSERT_TRUE(run(cell, {.quick = true, .views = 8, .region_low = {0.5, 0}}).is_complete);
  EXPECT_THAT(cell.activities, testing::Not(HasSubstr("tilt limits")));
  for (const ArmCamera& camera : cell.kept.cameras) {
    for (const Sighting& sighting : camera.seen.sightings)
      EXPECT_GT((sighting.corners.front().pixel + sighting.corners.back().pixel).x() / 2,
                0.47 * camera.seen.resolution.width);
  }
}

TEST(BoardRoutine, NamesACameraThatNeverSeesTheTarget) {
  Ur5Cell cell(1);
  give_lenses(cell);
  cell.cameras[1].T_mount_cam.translation.z() += 2;
  const RoutineOutcome outcome = run(cell, {.quick = true, .views = 4});
  EXPECT_FALSE(outcome.is_complete);
  EXPECT_THAT(outcome.message, testing::StartsWith("middle never saw"));
  EXPECT_EQ(cell.kept.cameras[2].seen.sightings.size(), 4U);
}

constexpr const char* kOffsets = "joint_offsets: [0, 0.01, -0.015, 0.008, -0.012, 0]";

void expect_offsets(const ArmEstimate& arm, double most_sigma) {
  ASSERT_EQ(arm.offsets.size(), 4U);
  EXPECT_EQ(arm.offsets[0].joint, "shoulder_lift");
  for (std::size_t i = 0; const double offset : {0.01, -0.015, 0.008, -0.012}) {
    EXPECT_NEAR(arm.offsets[i].value, offset, 4 * arm.offsets[i].sigma);
    EXPECT_LT(arm.offsets[i++].sigma, most_sigma);
  }
}

TEST(JointOffsets, AreFoundWithABoardApartFromTheFirstAndTheLast) {
  Ur5Cell cell(1, kOffsets);
  give_lenses(cell);
  ASSERT_TRUE(run(cell, {.quick = true}).is_complete);
  const auto estimate = *calibrate_hand_eye(
      cell.target, cell.kept.cameras, {"ur5", ArmLog(cell.kept.readings), cell.kinematics}, {.fixed_camera = true});
  ASSERT_EQ(refusals(estimate.verdict), "");
  expect_offsets(estimate.arm, 0.001);
  EXPECT_THAT(warnings(estimate.verdict), HasSubstr("shoulder_pan, wrist_3"));
  EXPECT_LT(millimetres_off(estimate.transforms[0], cell.cameras[0].T_mount_cam), 1.5);
}

TEST(WristRoutine, PlacesACameraAndShowsJointOffsets) {
  Ur5Cell cell(1, kOffsets);
  cell.cameras[0] = cell.cameras[1];
  ASSERT_TRUE(run_wrist_routine(cell, cell.cameras[0].lens, 12).is_complete);
  const auto estimate = *calibrate_by_turns({"middle", cell.cameras[0].lens, cell.frames},
                                            {"ur5", ArmLog(cell.kept.readings), cell.kinematics}, {});
  ASSERT_EQ(refusals(estimate.verdict), "");
  expect_offsets(estimate.arm, 0.005);
  EXPECT_LT(in_sigmas(estimate.T_base_cam.value(), cell.cameras[0].T_mount_cam).cwiseAbs().maxCoeff(), 4);
}

TEST(WristRoutine, CountsNoTurnThatTheCameraDoesNotSee) {
  Ur5Cell cell(1);
  cell.cameras[0].T_mount_cam.translation.z() += 100;
  const RoutineOutcome outcome = run_wrist_routine(cell, cell.cameras[0].lens, 4);
  EXPECT_FALSE(outcome.is_complete);
  EXPECT_THAT(outcome.message, HasSubstr("saw only 0 of 4 turns"));
}

// Universal Robots publishes the arm as Denavit-Hartenberg parameters.
TEST(Kinematics, OfTheUr5FollowItsPublishedParametersAndTheirOwnJacobian) {
  const Kinematics ur5 = Ur5Cell(1).kinematics;
  const Eigen::VectorXd angles = Vector6d(0.3, -1.1, 0.7, 2, -0.4, 1.3);
  const Vector6d d(0.089159, 0, 0, 0.10915, 0.09465, 0.0823), a(0, -0.425, -0.39225, 0, 0, 0),
      alpha(90, 0, 0, 90, -90, 0);
  Pose expected;
  for (int i = 0; i < 6; ++i) {
    expected = expected * Pose{rotation_exp({0, 0, angles[i]}), {0, 0, d[i]}} *
               Pose{rotation_exp({alpha[i] * kDegree, 0, 0}), {a[i], 0, 0}};
    const Vector6d slope =
        move_between(ur5.T_base_tool(angles), ur5.T_base_tool(angles + 1e-6 * Vector6d::Unit(i))) / 1e-6;
    EXPECT_LT((slope - ur5.jacobian(angles).col(i)).norm(), 1e-5);
  }
  EXPECT_LT(move_between(expected, ur5.T_base_tool(angles)).norm(), 1e-8);
}

}  // namespace
}  // namespace calibd::test
