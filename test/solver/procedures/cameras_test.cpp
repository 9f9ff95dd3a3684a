#include <gmock/gmock.h>

#include "test/support/simulation.h"

namespace calibd {
namespace {

using test::make_lens, test::refusals, test::Simulation, test::typical_lens, test::warnings;
using testing::AllOf, testing::HasSubstr;
using Kind = TargetShape::Kind;

/// fx, fy, cx and cy are within four of their sigmas of the truth.
void expect_true_lens(const CameraEstimate& camera, const Lens& truth) {
  for (int i = 0; i < 4; ++i)
    EXPECT_NEAR(camera.lens.parameters()[i], truth.parameters()[i], 4 * camera.sigma[i]) << camera.name;
}

RigEstimate expect_recovered(const Simulation& simulation, const std::vector<CameraSightings>& sightings) {
  RigEstimate estimate = simulation.solve(sightings);
  EXPECT_EQ(refusals(estimate), "");
  for (std::size_t i = 0; i < simulation.cameras.size(); ++i) {
    expect_true_lens(estimate.cameras.at(i), simulation.cameras[i].lens);
    if (i == 0) continue;
    const Pose error = estimate.transforms.at(i - 1).pose * simulation.cameras[i].T_cam_rig.inverse();
    EXPECT_LT(error.translation.norm(), 0.003);
    EXPECT_LT(rotation_log(error.rotation).norm(), 0.4 * kDegree);
  }
  return estimate;
}

Simulation stereo(double roll = 0) {
  const Lens lens = typical_lens("pinhole-radtan");
  return {.cameras = {{lens}, {lens, {rotation_exp({0.01, 0.06, roll}), {-0.1, 0, 0}}}}};
}

void renumber(Sighting& sighting, const Symmetry& symmetry) {
  for (Corner& corner : sighting.corners) corner.point = symmetry.point[corner.point];
}

void shift(Sighting& sighting, double pixels) {
  for (Corner& corner : sighting.corners) corner.pixel.x() += pixels;
}

TEST(Cameras, NeedNoStartingValuesFromTelephotoToFisheye) {
  for (const Lens& lens : {make_lens("pinhole-radtan", {1280, 960}, {5000, 5000, 640, 480, 0.1}),
                           make_lens("pinhole-radtan", {224, 171}, {209, 207.6, 94.7, 84, -0.367, 0.182, 0.002, 0.011}),
                           make_lens("pinhole-radtan", {1280, 720}, {450, 450, 600, 400}),
                           make_lens("pinhole-radtan", {1280, 480}, {900, 450, 640, 240, -0.1}),
                           make_lens("pinhole-equi", {1920, 1080}, {280, 280, 1000, 520, 0.01})}) {
    const Simulation simulation{.cameras = {{lens}}, .noise_px = 0.1, .handling = {.max_angle = 100 * kDegree}};
    for (int seed = 0; seed < 5; ++seed) expect_recovered(simulation, simulation.record(seed));
  }
}

TEST(Cameras, AreExactOnExactCorners) {
  Simulation simulation = stereo();
  simulation.noise_px = 0;
  const RigEstimate estimate = expect_recovered(simulation, simulation.record(1));
  EXPECT_LT((estimate.cameras[1].lens.parameters() - simulation.cameras[1].lens.parameters()).norm(), 1e-3);
  EXPECT_EQ(estimate.cameras[1].fit.points_rejected, 0);
}

TEST(Cameras, GiveTheSameBitsOnAnyNumberOfThreads) {
  const Simulation simulation = stereo();
  const auto sightings = simulation.record(1);
  const RigEstimate one = simulation.solve(sightings, {.threads = 1}),
                    three = simulation.solve(sightings, {.threads = 3});
  EXPECT_EQ(one.cameras[1].lens.parameters(), three.cameras[1].lens.parameters());
  EXPECT_EQ(one.transforms[0].translation_sigma, three.transforms[0].translation_sigma);
}

TEST(Cameras, StopWhenCancelled) {
  const Simulation simulation;
  std::stop_source source;
  const Progress progress{source.get_token(), [&](std::string_view, double) { source.request_stop(); }};
  EXPECT_EQ(calibrate_cameras(simulation.target, simulation.record(1), {}, progress).error().fault, Fault::kCancelled);
}

TEST(Cameras, RejectGrossPointsAndRuinedViews) {
  const Simulation simulation;
  auto sightings = simulation.record(2);
  sim::Random random(2);
  std::uniform_real_distribution<double> anywhere(0, 900);
  for (Sighting& sighting : sightings[0].sightings) {
    for (const int i : {3, 20, 41, 53}) sighting.corners[i].pixel = {anywhere(random), anywhere(random)};
  }
  for (Corner& corner : sightings[0].sightings[7].corners)
    corner.pixel += Eigen::Vector2d{anywhere(random), anywhere(random)} / 100;
  const RigEstimate estimate = expect_recovered(simulation, sightings);
  EXPECT_EQ(estimate.cameras[0].fit.views_used, 19);
  EXPECT_EQ(estimate.cameras[0].fit.points_rejected, 19 * 4 + 54);
  EXPECT_THAT(warnings(estimate), AllOf(HasSubstr("VIEWS_REJECTED"), HasSubstr("(7)")));
}

TEST(Cameras, UseAPointTargetThatIsNotFlatAndKeepItRigid) {
  std::map<int, Eigen::Vector3d> corner_of_a_room;
  for (int i = 0; i < 60; ++i)
    corner_of_a_room[1000 - 7 * i] = 0.04 * Eigen::Vector3i(i % 10, i / 10, -std::abs(i % 10 - 5)).cast<double>();
  const Simulation simulation{.target = *Target::from_points(corner_of_a_room)};
  auto sightings = simulation.record(3);
  std::erase_if(sightings[0].sightings[0].corners, [](const Corner& corner) { return corner.point % 10 > 3; });
  EXPECT_EQ(expect_recovered(simulation, sightings).shape, Kind::kRigid);
}

TEST(Cameras, AreChainedThroughNeighboursThatShareViews) {
  Simulation simulation = stereo();
  simulation.cameras.push_back({typical_lens("ds-none"), {rotation_exp({0, -0.5, 0}), {0.1, 0, 0}}});
  simulation.views = 30;
  auto sightings = simulation.record(4);
  std::erase_if(sightings[0].sightings, [](const Sighting& sighting) { return sighting.time_ns < 15; });
  std::erase_if(sightings[1].sightings, [](const Sighting& sighting) { return sighting.time_ns >= 15; });
  EXPECT_EQ(expect_recovered(simulation, sightings).transforms[0].name(), "T_cam1_cam0");
}

TEST(Cameras, OrientASymmetricBoardByAgreement) {
  for (const Target& target : {test::board(7, 5), test::board(6, 6)}) {
    Simulation simulation = stereo(3.1);
    simulation.target = target;
    auto sightings = simulation.record(5);
    sim::Random random(5);
    for (CameraSightings& camera : sightings) {
      for (Sighting& sighting : camera.sightings)
        renumber(sighting, target.symmetries()[random() % target.symmetries().size()]);
    }
    EXPECT_THAT(warnings(expect_recovered(simulation, sightings)), testing::Not(HasSubstr("DISAGREE")));
  }
}

TEST(Cameras, UntieAPairThatDisagreesAndKeepItForEachLens) {
  const Simulation simulation = stereo();
  auto sightings = simulation.record(6);
  shift(sightings[1].sightings[4], 3);
  std::swap(sightings[1].sightings[9].corners, sightings[1].sightings[10].corners);
  const RigEstimate estimate = expect_recovered(simulation, sightings);
  EXPECT_EQ(estimate.cameras[0].fit.views_used + estimate.cameras[1].fit.views_used, 40);
  EXPECT_THAT(warnings(estimate), HasSubstr("3 of 20 shared views (4, 9, 10)"));
}

TEST(TargetShape, ABendIsMeasuredAndDoesNotReachTheLens) {
  Simulation simulation{.noise_px = 0.1};
  for (const Eigen::Vector3d& point : simulation.target.points()) {
    simulation.true_points.emplace_back(point.x(), point.y(), 0.1 * std::pow(point.x() - 0.16, 2));
  }
  const RigEstimate estimate = expect_recovered(simulation, simulation.record(7));
  EXPECT_EQ(estimate.shape, Kind::kBent);
  EXPECT_NEAR(estimate.shape_deviation, 0.000936, 0.00003);  // The standard deviation of those heights.
}

TEST(TargetShape, APrintersStretchDoesNotReachTheLens) {
  Simulation simulation;
  for (const Eigen::Vector3d& point : simulation.target.points())
    simulation.true_points.emplace_back(1.012 * point.x(), point.y(), 0);
  const RigEstimate estimate = expect_recovered(simulation, simulation.record(7));
  EXPECT_LT(estimate.cameras[0].sigma[0], 1.5);
  EXPECT_THAT(warnings(estimate), HasSubstr("1.2 % longer"));
}

TEST(TargetShape, PointsAreFreedWhenMisprintedAtTheSameScaleFromEitherEnd) {
  Simulation simulation = stereo();
  simulation.target = test::board(7, 5);
  simulation.noise_px = 0.05;
  simulation.views = 30;
  std::srand(8);
  for (const Eigen::Vector3d& point : simulation.target.points())
    simulation.true_points.emplace_back(point + 3e-4 * Eigen::Vector3d::Random());
  auto sightings = simulation.record(8);
  for (CameraSightings& camera : sightings) {
    for (int view = 0; view < 30; view += 3) renumber(camera.sightings[view], simulation.target.symmetries()[1]);
  }
  const RigEstimate estimate = expect_recovered(simulation, sightings);
  EXPECT_EQ(estimate.shape, Kind::kFree);
  EXPECT_LT(estimate.rms_px, 0.075);
  EXPECT_NEAR(estimate.transforms[0].pose.translation.norm(), 0.1, 1e-4);

  RigOptions rigid = simulation.options();
  rigid.shape = Kind::kRigid;
  const RigEstimate held = simulation.solve(sightings, rigid);
  EXPECT_THAT(warnings(held) + refusals(held), HasSubstr("--target-shape free"));
}

TEST(TargetShape, OneThatIsHeldRigidButIsBowedWidensTheSigmasOrIsRefused) {
  for (const double bow : {0.0005, 0.002, 0.005}) {
    Simulation simulation{.noise_px = 0.1};
    for (const Eigen::Vector3d& point : simulation.target.points())
      simulation.true_points.emplace_back(point.x(), point.y(), bow * std::pow(point.x() / 0.16 - 1, 2));
    RigOptions rigid = simulation.options();
    rigid.shape = Kind::kRigid;
    const RigEstimate estimate = simulation.solve(simulation.record(7), rigid);
    expect_true_lens(estimate.cameras[0], simulation.cameras[0].lens);
    EXPECT_THAT(warnings(estimate) + refusals(estimate), HasSubstr("--target-shape bent"));
  }
}

TEST(ModelChoice, GivesAPlainPinholeAnFxThatIsItsFocalLength) {
  const Simulation simulation{.cameras = {{make_lens("pinhole-radtan", {1280, 960}, {900, 900, 640, 480})}}};
  for (int seed = 0; seed < 10; ++seed) {
    for (const LensModel* model : {static_cast<const LensModel*>(nullptr), find_lens_model("pinhole-fov")}) {
      const RigEstimate estimate = simulation.solve(simulation.record(seed), {.models = {model}});
      EXPECT_EQ(refusals(estimate), "");
      EXPECT_NEAR(estimate.cameras[0].lens.parameters()[0], 900, 4) << estimate.cameras[0].lens.model().name;
    }
  }
}

TEST(TargetShape, PointsOfATrueBoardAreNotFreed) {
  const Simulation simulation;
  for (int seed = 0; seed < 20; ++seed) EXPECT_EQ(simulation.solve(simulation.record(seed)).shape, Kind::kBent);
}

TEST(ModelChoice, FindsTheTrueModelWhereItMattersAndNoRicherOne) {
  for (const char* model : {"pinhole-radtan", "pinhole-fov"}) {
    const Simulation simulation{.cameras = {{typical_lens(model)}}, .views = 40};
    int right = 0;
    for (int seed = 0; seed < 10; ++seed)
      right += simulation.solve(simulation.record(seed), {}).cameras[0].lens.model().name == model ? 1 : 0;
    EXPECT_GE(right, 9) << model;
  }
}

TEST(Verdict, RefusesViewsThatAreAllFrontoParallelWhateverTheModelOrNoise) {
  for (const double noise : {0.0, 0.3}) {
    const Simulation simulation{.views = 40, .noise_px = noise, .handling = {.max_tilt = 0, .face_the_axis = true}};
    for (const LensModel& model : lens_models()) {
      EXPECT_THAT(refusals(simulation.solve(simulation.record(9), {.models = {&model}})),
                  AllOf(HasSubstr("FOCAL_LENGTH_UNOBSERVABLE"), HasSubstr("Tilt the target")))
          << model.name << " " << noise;
    }
  }
}

TEST(Verdict, RefusesAFitThatOnlyLearntItsViews) {
  const Simulation simulation{.views = 3, .noise_px = 0.1, .handling = {.min_size = 0.6, .max_size = 0.7}};
  Simulation crumpled = simulation;
  std::srand(1);
  for (const Eigen::Vector3d& point : simulation.target.points())
    crumpled.true_points.emplace_back(point + 1e-3 * Eigen::Vector3d::Random());
  auto sightings = simulation.record(1);
  sightings[0].sightings[0] = crumpled.record(1)[0].sightings[0];
  EXPECT_THAT(refusals(simulation.solve(sightings, {.shape = Kind::kFree})), HasSubstr("FAILS_LEFT_OUT_VIEWS"));
}

TEST(Verdict, RefusesOneViewRepeated) {
  const Simulation simulation;
  auto sightings = simulation.record(1);
  for (Sighting& sighting : sightings[0].sightings) sighting.corners = sightings[0].sightings[0].corners;
  EXPECT_THAT(refusals(simulation.solve(sightings)), HasSubstr("FOCAL_LENGTH_UNOBSERVABLE"));
}

TEST(Verdict, RefusesAPinholeModelForAFisheye) {
  const Simulation simulation{.cameras = {{typical_lens("pinhole-equi")}}};
  EXPECT_THAT(refusals(simulation.solve(simulation.record(1), {.models = {find_lens_model("pinhole-radtan")}})),
              AllOf(HasSubstr("WRONG_LENS_MODEL"), HasSubstr("pinhole-equi")));
}

TEST(Verdict, RefusesALensSeenOnlyInItsMiddleAndWarnsOfEmptyCorners) {
  Simulation simulation{.views = 60, .handling = {.min_size = 0.2, .max_size = 0.25, .max_angle = 2 * kDegree}};
  EXPECT_THAT(refusals(simulation.solve(simulation.record(1), {.models = {find_lens_model("pinhole-radtan5")}})),
              HasSubstr("UNCERTAIN_PROJECTION"));
  simulation.handling = {.min_size = 0.35, .max_size = 0.4, .max_angle = 6 * kDegree};
  const RigEstimate thin = simulation.solve(simulation.record(1));
  EXPECT_EQ(refusals(thin), "");
  EXPECT_THAT(warnings(thin), HasSubstr("POOR_COVERAGE"));
}

TEST(Verdict, RefusesALensOrAMountThatChangedHalfWay) {
  const Simulation single, pair = stereo();
  auto zoomed = single.record(1), knocked = pair.record(1);
  for (int view = 10; view < 20; ++view) {
    for (Corner& corner : zoomed[0].sightings[view].corners)
      corner.pixel += 0.1 * (corner.pixel - Eigen::Vector2d(636, 485));
    shift(knocked[1].sightings[view], 3);
  }
  EXPECT_THAT(refusals(single.solve(zoomed)), HasSubstr("CHANGED_DURING_RECORDING: The views before 10"));
  EXPECT_THAT(refusals(pair.solve(knocked)), HasSubstr("CHANGED_DURING_RECORDING: The views before 10"));
}

TEST(Verdict, RefusesAWrongRatioOfSpacingsAndSizesInMillimetres) {
  Simulation simulation = stereo();
  const auto sightings = simulation.record(1);
  simulation.target = *Target::from_checkerboard({9, 6, 0.04, 0.0415});
  EXPECT_THAT(refusals(simulation.solve(sightings)), HasSubstr("IMPLAUSIBLE_TARGET"));
  simulation.target = test::board(9, 6, 4);
  EXPECT_THAT(refusals(simulation.solve(sightings)), HasSubstr("IMPLAUSIBLE_LEVER_ARM"));
}

TEST(Verdict, RefusesATargetShrunkToADotThatAnyLensFits) {
  const Simulation simulation{.views = 4};
  const Eigen::Vector2d centre(639.5, 479.5);
  for (const double scale : {1e-3, 1e-6}) {
    auto sightings = simulation.record(1);
    for (Sighting& sighting : sightings[0].sightings) {
      for (Corner& corner : sighting.corners) corner.pixel = centre + scale * (corner.pixel - centre);
    }
    for (const LensModel& model : lens_models())
      EXPECT_NE(refusals(simulation.solve(sightings, {.models = {&model}})), "") << model.name;
  }
}

TEST(Verdict, RefusesCornersThatAreNoiseAndStaysFinite) {
  const Simulation simulation = stereo();
  for (int seed = 0; seed < 4; ++seed) {
    auto sightings = simulation.record(seed);
    sim::Random random(seed);
    std::uniform_real_distribution<double> anywhere(0, seed == 0 ? 0 : 900);
    for (Sighting& sighting : sightings[seed % 2].sightings) {
      for (Corner& corner : sighting.corners) corner.pixel = {anywhere(random), anywhere(random)};
    }
    const RigEstimate estimate = simulation.solve(sightings, {});
    EXPECT_FALSE(estimate.verdict.accepted());
    for (const CameraEstimate& camera : estimate.cameras)
      EXPECT_TRUE(camera.lens.parameters().allFinite() && camera.sigma.allFinite());
  }
}

TEST(Verdict, NamesTheCameraWithTooFewViewsAndStillGivesTheOtherLens) {
  const Simulation simulation = stereo();
  auto sightings = simulation.record(1);
  sightings[0].sightings.resize(2);
  sightings[0].frames = 40;
  const RigEstimate estimate = simulation.solve(sightings);
  EXPECT_THAT(refusals(estimate),
              HasSubstr("TOO_FEW_VIEWS: cam0: the target is usable in 2 of 40 views; 3 are needed"));
  EXPECT_FALSE(estimate.whole);
  expect_true_lens(estimate.cameras.at(0), simulation.cameras[1].lens);
}

TEST(Verdict, NamesTheGroupsThatShareNoViewOrOnlyOne) {
  Simulation simulation = stereo();
  simulation.cameras.push_back(simulation.cameras[0]);
  auto sightings = simulation.record(1);
  for (Sighting& sighting : sightings[1].sightings) sighting.time_ns += 100;
  EXPECT_THAT(refusals(simulation.solve(sightings)), HasSubstr("NO_SHARED_VIEWS: The groups {cam0, cam2} and {cam1}"));
  sightings[1].sightings[0].time_ns = 0;
  EXPECT_THAT(refusals(simulation.solve(sightings)), HasSubstr("TOO_FEW_SHARED_VIEWS"));
}

TEST(Verdict, RefusesToGuessTheOrientationFromSharedViewsThatAreAlike) {
  Simulation simulation = stereo();
  simulation.target = test::board(7, 5);
  auto sightings = simulation.record(1);
  for (CameraSightings& camera : sightings)
    camera.sightings[1].corners = camera.sightings[2].corners = camera.sightings[0].corners;
  for (int view = 3; view < 20; ++view) sightings[1].sightings[view].time_ns += 100;
  EXPECT_THAT(refusals(simulation.solve(sightings)), HasSubstr("AMBIGUOUS_ORIENTATION"));
}

TEST(Verdict, RefusesCamerasThatAreOutOfStepOrWereKnocked) {
  const Simulation simulation = stereo();
  auto late = simulation.record(1), shaky = late, knocked = late;
  for (Sighting& sighting : late[1].sightings) ++sighting.time_ns;
  for (Sighting& sighting : shaky[1].sightings)
    shift(sighting, 3 * std::sin(2.0 * static_cast<double>(sighting.time_ns)));
  for (int view = 16; view < 20; ++view) shift(knocked[1].sightings[view], 4);
  EXPECT_NE(refusals(simulation.solve(late)), "");
  EXPECT_THAT(refusals(simulation.solve(shaky)), HasSubstr("CAMERAS_DISAGREE"));
  EXPECT_THAT(refusals(simulation.solve(knocked)), HasSubstr("a camera may have moved"));
}

TEST(Verdict, ComparesWithTheActiveCalibrationOnTheSameViews) {
  const Simulation simulation = stereo();
  const auto sightings = simulation.record(1);
  const sim::TrueCamera& second = simulation.cameras[1];
  RigOptions options = simulation.options();
  options.active.emplace("cam0", ActiveCamera{simulation.cameras[0].lens, {}});
  options.active.emplace("cam1", ActiveCamera{second.lens, second.T_cam_rig});
  const RigEstimate sound = simulation.solve(sightings, options);
  EXPECT_EQ(refusals(sound), "");
  EXPECT_NEAR(sound.cameras[1].active_rms_px.value(), sound.cameras[1].fit.rms_px(), 0.01);

  options.active.at("cam1").T_cam_first = second.T_cam_rig.moved(0.01 * Vector6d::Unit(0));
  EXPECT_GT(simulation.solve(sightings, options).cameras[1].active_rms_px.value(), 3);

  const Simulation rational{.cameras = {{typical_lens("pinhole-radtan8")}}, .views = 40, .noise_px = 0.1};
  const RigOptions too_simple{.models = {find_lens_model("pinhole-fov")},
                              .active = {{"cam0", {rational.cameras[0].lens, {}}}}};
  EXPECT_THAT(refusals(rational.solve(rational.record(1), too_simple)), HasSubstr("WORSE_THAN_ACTIVE"));
}

}  // namespace
}  // namespace calibd
