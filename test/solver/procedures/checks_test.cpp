#include <gmock/gmock.h>

#include "drivers/sim/striper.h"
#include "solver/procedures/epipolar/epipolar_check.h"
#include "solver/procedures/reprojection/target_check.h"
#include "test/support/features.h"
#include "test/support/simulation.h"
#include "test/support/traverse.h"

// The checks that need no laser.
namespace calibd::test {
namespace {

using Eigen::Vector3d;
using testing::HasSubstr, testing::StartsWith;

TEST(EpipolarCheck, FindsASoundPairHealthyAndSaysThatDepthIsUnchecked) {
  for (int seed = 0; seed < 30; ++seed) {
    const LaserCheck check = Features{}.check(seed);
    EXPECT_EQ(check.health, Health::kHealthy) << reasons_of(check.verdict);
    EXPECT_THAT(warnings(check.verdict), StartsWith("DEPTH_UNCHECKED"));
  }
}

TEST(EpipolarCheck, CorrectsAKnockWithHonestSigmasAndTheSameBaseline) {
  constexpr int kSeeds = 20;
  Features knocked;
  knocked.truth.knock(Vector3d(0.15, -0.1, 0.2) * kDegree);
  double squares = 0;
  for (int seed = 0; seed < kSeeds; ++seed) {
    const LaserCheck check = knocked.check(seed);
    ASSERT_EQ(check.health, Health::kDrifted);
    const TransformEstimate& corrected = check.candidate.value().transform;
    EXPECT_LT(PoseError(corrected.pose, knocked.true_pose()).degrees, 0.15);
    EXPECT_NEAR(corrected.pose.translation.norm(), Features{}.true_pose().translation.norm(), 1e-9);
    squares += std::pow(rms_in_sigmas(corrected, knocked.true_pose()), 2);
  }
  EXPECT_NEAR(std::sqrt(squares / kSeeds), 0.85, 0.4);
}

TEST(EpipolarCheck, GivesNoSureCorrectionFromAFarScene) {
  Features far{.nearest = 30, .furthest = 300, .noise_px = 1, .count = 80};
  far.truth.knock(Vector3d(0.5, 0, 0) * kDegree);
  const LaserCheck check = far.check(1);
  EXPECT_EQ(check.health, Health::kDrifted);
  EXPECT_FALSE(check.candidate.value().accepted);
}

TEST(EpipolarCheck, DoesNotLetEarlierStopsOutvoteAKnock) {
  Features knocked{.count = 100};
  knocked.truth.knock(Vector3d(0.5, 0, 0) * kDegree);
  std::vector<TextureMatch> matches = Features{.count = 600}.record(1);
  std::ranges::copy(knocked.record(2), std::back_inserter(matches));
  EXPECT_THAT(refusals(check_epipolar(knocked.pair(), matches, {}, 100).verdict), StartsWith("CHANGED_DURING"));
}

TEST(EpipolarCheck, NeedsFeaturesThatAgree) {
  EXPECT_THAT(refusals(Features{.count = 30}.check(1).verdict), StartsWith("TOO_FEW_FEATURES"));
  EXPECT_EQ(Features{.noise_px = 10}.check(1).health, Health::kInconclusive);
}

/// What the true cameras see, against the calibration that they had.
TargetCheck check_of(const Simulation& truth, const std::vector<sim::TrueCamera>& calibrated, int seed = 1) {
  std::vector<CalibratedCamera> cameras;
  for (CameraSightings& seen : truth.record(seed))
    cameras.push_back({std::move(seen), calibrated[cameras.size()].lens, calibrated[cameras.size()].T_cam_rig});
  return check_on_target(truth.target, cameras);
}

sim::TrueCamera with_parameter(const sim::TrueCamera& camera, int first, int count, double factor) {
  LensParameters parameters = camera.lens.parameters();
  parameters.segment(first, count) *= factor;
  return {{camera.lens.model(), parameters, camera.lens.resolution()}};
}

TEST(TargetCheck, NeverFindsADriftInNoise) {
  for (int seed = 0; seed < 100; ++seed) {
    const Simulation truth{.target = board(4, 3 + seed % 4), .views = 1, .noise_px = 0.03 * seed};
    EXPECT_NE(check_of(truth, truth.cameras, seed).health, Health::kDrifted) << seed;
  }
}

TEST(TargetCheck, VerifiesALensOnlyFromViewsThatShowItsFocalLength) {
  Simulation truth{.views = 5};
  const TargetCheck tilted = check_of(truth, truth.cameras);
  EXPECT_EQ(tilted.health, Health::kHealthy) << refusals(tilted.verdict);
  EXPECT_NEAR(tilted.cameras[0].fit.rms_px(), 0.2 * std::numbers::sqrt2, 0.03);
  truth.handling = {.min_size = 0.1, .max_size = 0.1, .max_tilt = 0, .max_angle = 0.02, .face_the_axis = true};
  EXPECT_THAT(refusals(check_of(truth, truth.cameras).verdict), StartsWith("UNCERTAIN_DRIFT"));
}

TEST(TargetCheck, NeverPassesAChangedFocalLength) {
  const Simulation calibrated;
  for (int seed = 0; seed < 50; ++seed) {
    const Simulation truth{.cameras = {with_parameter(calibrated.cameras[0], 0, 2, 1.02)}, .views = 1 + seed % 5};
    EXPECT_NE(check_of(truth, calibrated.cameras, seed).health, Health::kHealthy) << seed;
  }
}

TEST(TargetCheck, FindsAKnockInWhicheverViewsAreSharedAndSaysIfNoneIs) {
  const Lens lens = typical_lens("pinhole-radtan");
  const Pose calibrated{Eigen::Matrix3d::Identity(), {-0.1, 0, 0}};
  const Simulation truth{.cameras = {{lens}, {lens, Pose{rotation_exp({0.02, 0, 0})} * calibrated}}, .views = 304};
  const std::vector<CameraSightings> seen = truth.record(1);
  const auto check = [&](int first_end, int second_begin) {
    std::vector<CalibratedCamera> cameras = {{seen[0], lens}, {seen[1], lens, calibrated}};
    cameras[0].seen.sightings.resize(first_end);
    std::erase_if(cameras[1].seen.sightings, [&](const Sighting& one) { return one.time_ns < second_begin; });
    return check_on_target(truth.target, cameras);
  };
  EXPECT_EQ(check(300, 4).health, Health::kDrifted);
  EXPECT_EQ(check(300, 299).health, Health::kDrifted);
  EXPECT_THAT(warnings(check(150, 150).verdict), StartsWith("NO_SHARED_VIEWS: cam0 and cam1"));
}

TEST(TargetCheck, ComparesTwoCamerasThoughTheFirstIsBlindAndSaysIfAPoseIsUnknown) {
  const Lens lens = typical_lens("pinhole-radtan");
  const Pose left{rotation_exp({0, 0.05, 0}), {0.05, 0, 0}}, right{rotation_exp({0.03, 0, 0}), {-0.05, 0, 0}};
  const Simulation truth{.cameras = {{lens}, {lens, left}, {lens, right}}, .views = 6};
  std::vector<CameraSightings> seen = truth.record(1);
  seen[0].sightings.clear();
  const auto check = [&](const std::optional<Pose>& third) {
    return check_on_target(truth.target, {{{seen[0], lens}, {seen[1], lens, left}, {seen[2], lens, third}}});
  };
  EXPECT_EQ(check(right).health, Health::kHealthy);
  EXPECT_THAT(refusals(check(Pose{rotation_exp({0.01, 0, 0})} * right).verdict), HasSubstr("cam1 and cam2 disagree"));
  EXPECT_THAT(warnings(check({}).verdict), HasSubstr("MISSING_CALIBRATION: The pose between cam1 and cam2"));
}

TEST(TargetCheck, FindsAChangedDistortion) {
  const Simulation calibrated, truth{.cameras = {with_parameter(calibrated.cameras[0], 4, 1, 0.5)}, .views = 5};
  EXPECT_THAT(refusals(check_of(truth, calibrated.cameras).verdict), StartsWith("DRIFTED: cam0"));
}

TEST(TargetCheck, FindsAKnockedPairHoweverItsBoardIsNumbered) {
  const Lens lens = typical_lens("pinhole-radtan");
  const std::vector<sim::TrueCamera> calibrated = {{lens}, {lens, {Eigen::Matrix3d::Identity(), {-0.1, 0, 0}}}};
  Simulation truth{.target = board(8, 6), .cameras = calibrated, .views = 3};
  std::vector<CameraSightings> seen = truth.record(1);
  for (Corner& corner : seen[1].sightings[0].corners) corner.point = truth.target.symmetries()[1].point[corner.point];
  const std::vector<CalibratedCamera> renumbered = {{seen[0], lens}, {seen[1], lens, calibrated[1].T_cam_rig}};
  EXPECT_LT(check_on_target(truth.target, renumbered).cameras[1].pose_excess_px.value(), 0.15);

  truth.cameras[1].T_cam_rig.rotation = rotation_exp({0.2 * kDegree, 0, 0});
  const TargetCheck knocked = check_of(truth, calibrated);
  EXPECT_EQ(knocked.health, Health::kDrifted);
  EXPECT_THAT(refusals(knocked.verdict), HasSubstr("cam0 and cam1 disagree"));
}

TEST(TargetCheck, IsInconclusiveWithoutAView) {
  const Simulation truth{.views = 0};
  EXPECT_THAT(refusals(check_of(truth, truth.cameras).verdict), StartsWith("TOO_FEW_VIEWS"));
}

}  // namespace
}  // namespace calibd::test
