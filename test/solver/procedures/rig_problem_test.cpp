#include "solver/procedures/cameras/rig_problem.h"

#include <gtest/gtest.h>

#include "solver/procedures/cameras/adjust.h"
#include "solver/procedures/cameras/join_cameras.h"
#include "solver/procedures/cameras/single_camera.h"
#include "test/support/simulation.h"

namespace calibd {
namespace {

class RigProblemTest : public testing::Test {
 protected:
  Rig fitted_rig() {
    std::vector<Rig> singles;
    for (const CameraSightings& camera : sightings) {
      singles.push_back(guess_camera({simulation.target, TargetShape::Kind::kBent}, camera));
      fit_camera(singles.back(), {});
    }
    Verdict verdict;
    Rig rig = join_cameras(singles, CameraGraph(singles), verdict);
    adjust(rig, {});
    return rig;
  }

  const test::Simulation simulation{
      .target = test::board(5, 4),
      .cameras = {{test::typical_lens("pinhole-fov")},
                  {test::typical_lens("eucm-none"), {rotation_exp({0.1, -0.3, 2}), {0.1, 0.05, 0.02}}}},
      .views = 12};
  const std::vector<CameraSightings> sightings = simulation.record(4);
};

// Where the normal equations are right, gradient and hessian both, a short step gains just what they predict.
TEST_F(RigProblemTest, PredictsTheGainOfAStepInEveryKindOfParameter) {
  Rig rig = fitted_rig();
  rig.shape = rig.shape.freed();
  rig.cameras[0].belief = LensBelief::about(rig.cameras[0].lens());
  const Pose motion{rotation_exp({0.3, 0.1, -0.2}), {0.02, 0, 0.01}};
  for (Shot& shot : rig.views[0].shots)
    shot.lag = {0, 0, motion, 0.01 * (shot.camera + 1) * Vector6d(1, -2, 3, 0.2, 0.1, -0.3)};
  rig.views[0].T_rig_target = rig.views[0].T_rig_target * motion.inverse();
  adjust(rig, {});
  std::srand(5);
  for (int trial = 0; trial < 10; ++trial) {
    Rig moved = rig;
    moved.shape.move(1e-6 * Eigen::VectorXd::Random(moved.shape.parameter_count()));
    for (RigCamera& camera : moved.cameras) camera.parameters.head<4>() += 0.1 * Eigen::Vector4d::Random();
    moved.cameras[1].T_cam_rig = moved.cameras[1].T_cam_rig.moved(1e-4 * Vector6d::Random());
    for (View& view : moved.views) view.T_rig_target = view.T_rig_target.moved(1e-4 * Vector6d::Random());

    RigProblem problem(moved);
    const double cost = problem.linearise(), predicted = problem.solve(std::pow(10, -trial)).value();
    EXPECT_NEAR((cost - problem.try_step()) / predicted, 1, 0.01);
  }
}

// The groups' sums are kept for the bent shape, and for the free one made again.
TEST(RigProblem, HasGroupsThatAddUpToTheWhole) {
  const test::Simulation simulation{.views = 13};
  const std::vector<CameraSightings> sightings = simulation.record(1);
  Rig rig = guess_camera({simulation.target, TargetShape::Kind::kBent}, sightings[0]);
  fit_camera(rig, {});
  for (const TargetShape& shape : {rig.shape, rig.shape.freed()}) {
    rig.shape = shape;
    adjust(rig, {});
    RigProblem whole(rig), grouped(rig);
    grouped.group_views(9);
    grouped.linearise();
    EXPECT_NEAR(grouped.linearise(), whole.linearise(), 1e-8);
    EXPECT_TRUE(grouped.system().marginal().hessian.isApprox(whole.system().marginal().hessian, 1e-10));

    RigProblem::Parts parts;
    const double of_points = rig.fits()[0].squared_error / std::pow(rig.cameras[0].noise_px, 2) / 2;
    EXPECT_NEAR(grouped.leave_out_groups(&parts).fitted_cost, of_points, 1e-2);
    EXPECT_EQ(parts.first_views, (std::vector<std::size_t>{0, 1, 2, 4, 5, 7, 8, 10, 11}));
  }
}

TEST_F(RigProblemTest, LeavesOutAViewAsARealRefitDoes) {
  Rig rig = fitted_rig();
  const LeftOut estimated = leave_out_views(rig);
  double refitted = 0;
  for (std::size_t i = 0; i < rig.views.size(); ++i) {
    Rig rest = rig;
    rest.views.erase(rest.views.begin() + static_cast<std::ptrdiff_t>(i));
    adjust(rest, {});
    View left_out = rig.views[i];
    refitted += refit_pose(rest, left_out) / 2;
  }
  EXPECT_NEAR((estimated.cost() - estimated.fitted_cost) / (refitted - estimated.fitted_cost), 1, 0.05);
}

}  // namespace
}  // namespace calibd
