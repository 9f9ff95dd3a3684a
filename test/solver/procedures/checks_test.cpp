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

std::vector<CalibratedCamera> calibrated_as(const std::vector<sim::TrueCamera>& calibrated,
                                            const std::vector<CameraSightings>& seen) {
  std::vector<CalibratedCamera> cameras;
  for (std::size_t i = 0; i < seen.size(); ++i) {
    cameras.push_back({seen[i], calibrated[i].lens});
    for (std::size_t j = 0; j < i; ++j)
      cameras[i].T_cam_earlier[seen[j].name] = calibrated[i].T_cam_rig * calibrated[j].T_cam_rig.inverse();
  }
  return cameras;
}

/// What the true cameras see, against the calibration that they had.
TargetCheck check_of(const Simulation& truth, const std::vector<sim::TrueCamera>& calibrated, int seed = 1) {
  return check_on_target(truth.target, calibrated_as(calibrated, truth.record(seed)));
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
    std::vector<CalibratedCamera> cameras = calibrated_as({{lens}, {lens, calibrated}}, seen);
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
  std::vector<CalibratedCamera> cameras = calibrated_as(truth.cameras, seen);
  const auto check = [&] { return check_on_target(truth.target, cameras); };
  EXPECT_EQ(check().health, Health::kHealthy);
  cameras[2].T_cam_earlier.at("cam1").rotation *= rotation_exp({0.01, 0, 0});
  EXPECT_THAT(refusals(check().verdict), HasSubstr("cam1 and cam2 disagree"));
  cameras[2].T_cam_earlier.clear();
  EXPECT_THAT(warnings(check().verdict), HasSubstr("MISSING_CALIBRATION: The pose between cam1 and cam2"));
}

TEST(TargetCheck, FindsAKnockBetweenTwoCamerasThatCannotBeHeldAgainstTheFirst) {
  const Lens lens = typical_lens("pinhole-radtan");
  const Pose left{rotation_exp({0, 0.05, 0}), {0.05, 0, 0}}, right{rotation_exp({0.03, 0, 0}), {-0.05, 0, 0}};
  const Simulation truth{.cameras = {{lens}, {lens, left}, {lens, right}}, .views = 12};
  for (const double knock : {0.0, 0.01}) {
    const std::vector<CalibratedCamera> cameras =
        calibrated_as({{lens}, {lens, left}, {lens, Pose{rotation_exp({knock, 0, 0})} * right}}, truth.record(1));
    const Health expected = knock > 0 ? Health::kDrifted : Health::kHealthy;

    std::vector<CalibratedCamera> unlinked = cameras;
    for (CalibratedCamera& camera : unlinked) camera.T_cam_earlier.erase("cam0");
    const TargetCheck pair_alone = check_on_target(truth.target, unlinked);
    EXPECT_EQ(pair_alone.health, expected) << refusals(pair_alone.verdict);
    EXPECT_THAT(warnings(pair_alone.verdict), StartsWith("MISSING_CALIBRATION: The pose between cam0 and cam1"));

    std::vector<CalibratedCamera> in_a_row = cameras;  // Only the middle one shares views with both others.
    std::erase_if(in_a_row[0].seen.sightings, [](const Sighting& one) { return one.time_ns >= 6; });
    std::erase_if(in_a_row[2].seen.sightings, [](const Sighting& one) { return one.time_ns < 6; });
    const TargetCheck chained = check_on_target(truth.target, in_a_row);
    EXPECT_EQ(chained.health, expected) << refusals(chained.verdict);
    EXPECT_EQ(warnings(chained.verdict), "");
  }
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
  EXPECT_LT(check_on_target(truth.target, calibrated_as(calibrated, seen)).pairs.at(0).excess_px, 0.15);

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
