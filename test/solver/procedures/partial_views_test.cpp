#include <gmock/gmock.h>

#include "solver/assess/lens_difference.h"
#include "solver/vision/find_target.h"
#include "test/support/astrobee.h"
#include "test/support/simulation.h"

// Views that show only some of a target, and cameras that do not see it at the same instant.

namespace calibd {
namespace {

using testing::HasSubstr;

const Pose kMount{rotation_exp({0.02, -0.05, 0.03}), {-0.08, 0.005, 0.01}};

void expect_mount(const RigEstimate& estimate, double metres, double degrees) {
  ASSERT_EQ(test::refusals(estimate), "");
  const Pose& pose = estimate.transforms.at(0).pose;
  EXPECT_LT((pose.translation - kMount.translation).norm(), metres);
  EXPECT_LT(rotation_log(pose.rotation * kMount.rotation.transpose()).norm() / kDegree, degrees);
}

/// The corners of the markers that a camera would find.
Sighting markers_seen(std::int64_t time, const Target& target, const Lens& lens, const Pose& pose, double noise_px,
                      sim::Random& random) {
  Sighting sighting{time, sim::observe(target.points(), lens, pose, noise_px, random)};
  const std::vector<int> findable = findable_points(target, lens, pose);
  std::erase_if(sighting.corners,
                [&](const Corner& corner) { return std::ranges::count(findable, corner.point) == 0; });
  return sighting;
}

TEST(PartialBoard, ServesItsLensAndNeverThePoseBetweenCameras) {
  const Lens lens = test::make_lens("pinhole-radtan", {640, 480}, {520, 520, 320, 240, -0.25, 0.08});
  const test::Simulation whole{.cameras = {{lens}, {lens, kMount}},
                               .views = 8,
                               .noise_px = 0.05,
                               .handling = {.min_size = 0.25, .max_size = 0.35, .max_angle = 10 * kDegree}};
  std::vector<CameraSightings> cameras = whole.record(1);
  const RigEstimate before = whole.solve(cameras);

  const sim::Renderer renderer(lens, {});
  sim::Random random(2);
  for (int view = 0; view < 8; ++view) {
    const Eigen::Matrix3d rotation =
        rotation_exp(0.4 * ray_at(90 * kDegree, 2.0 * view)) * rotation_exp({0, 0, 0.8 * view});
    const Eigen::Vector3d middle = 0.7 * ray_at(30 * kDegree, (40 + 45 * view) * kDegree);
    const Pose pose{rotation, middle - rotation * whole.target.spread().T_points_plane.translation};
    for (int i = 0; i < 2; ++i) {
      const TargetSearch found = find_target(
          renderer.render(*whole.target.checkerboard(), whole.cameras[i].T_cam_rig * pose, random), whole.target);
      EXPECT_FALSE(found.instead.board) << "a board that runs out of the image is of no size";
      if (found.unanchored) cameras[i].sightings.push_back({100 + view, found.corners, true});
    }
  }
  const RigEstimate after = whole.solve(cameras);
  expect_mount(after, 3e-4, 0.1);
  EXPECT_THAT(test::warnings(after), testing::Not(HasSubstr("CAMERAS_DISAGREE")));
  EXPECT_GE(after.cameras[0].fit.views_used, 15);
  EXPECT_LT(after.cameras[0].projection_sigma_px, before.cameras[0].projection_sigma_px / 2);
  EXPECT_LT(difference_between(after.cameras[0].lens, lens).turned_rms_px, 0.1);

  for (CameraSightings& camera : cameras)
    std::erase_if(camera.sightings, [](const Sighting& s) { return !s.unanchored; });
  EXPECT_THAT(test::refusals(whole.solve(cameras)), HasSubstr("NO_SHARED_VIEWS"));
}

TEST(PartialBoard, BehindAnObstacleIsFoundAsAPiece) {
  const Lens lens = test::make_lens("pinhole-radtan", {640, 480}, {520, 520, 320, 240});
  sim::Random random(1);
  GreyImage image =
      sim::Renderer(lens, {}).render({9, 6, 0.04, 0.04}, {rotation_exp({0.2, 0.1, 0.5}), {-0.1, -0.15, 0.7}}, random);
  for (int y = 0; y < 480; ++y) std::fill_n(&image.bytes[640uz * y + 340], 300, 90);
  const TargetSearch found = find_target(image, test::board(9, 6));
  EXPECT_TRUE(found.unanchored);
  EXPECT_GT(found.corners.size(), 24U);
}

TEST(SingleMarkers, CountAsViewsAndTieCameras) {
  const test::Astrobee robot;
  const Lens wide = robot.camera("navcam").lens, narrow = robot.camera("hazcam").lens;
  const ViewBox near{{0, -0.2, 0.25}, {0.4, 0.3, 0.5}};
  std::vector<CameraSightings> cameras = {{"cam0", wide.resolution(), {}}, {"cam1", narrow.resolution(), {}}};
  sim::Random random(1);
  for (int view = 0; view < 40; ++view) {
    const Pose pose = test::random_view(robot.dock, narrow, near, random);
    cameras[1].sightings.push_back(markers_seen(view, robot.dock, narrow, pose, 0.05, random));
    // The two share only views in which the narrow one has a single marker.
    if (view < 10) continue;
    cameras[1].sightings.back().corners.resize(4);
    cameras[0].sightings.push_back(markers_seen(view, robot.dock, wide, kMount.inverse() * pose, 0.05, random));
  }
  const RigEstimate estimate = *calibrate_cameras(robot.dock, cameras, {.models = {&wide.model(), &narrow.model()}});
  expect_mount(estimate, 1e-3, 0.2);
  EXPECT_EQ(estimate.cameras[1].fit.views_used, 40);
}

TEST(SingleMarkers, ThatAllFaceTheCameraGiveNoFocalLength) {
  const Target dock = test::Astrobee().dock;
  const Lens lens = test::typical_lens("pinhole-radtan");
  for (int seed = 0; seed < 5; ++seed) {
    CameraSightings camera{"cam0", lens.resolution(), {}};
    sim::Random random(seed);
    for (int view = 0; view < 40; ++view) {
      const Pose pose{dock.facing(), Eigen::Vector3d(-0.2, 0.06, 0) + (0.6 + 0.01 * view) * ray_at(0.01 * view, view)};
      camera.sightings.push_back(markers_seen(view, dock, lens, pose, 0.2, random));
      std::vector<Corner>& corners = camera.sightings.back().corners;
      if (view % 2 == 1 && corners.size() > 4) corners.erase(corners.begin(), corners.end() - 4);
    }
    EXPECT_THAT(test::refusals(*calibrate_cameras(dock, {camera}, {})), HasSubstr("FOCAL_LENGTH_UNOBSERVABLE"));
  }
}

TEST(AprilGrid, WithAWrongSpacingIsRefused) {
  const auto grid = [](double gap) { return *Target::from_markers(*april_grid(5, 4, 0.05, gap)); };
  for (const double gap : {0.25, 0.33}) {
    const test::Simulation simulation{.target = grid(0.3), .true_points = grid(gap).points()};
    EXPECT_THAT(test::refusals(simulation.solve(simulation.record(1))), HasSubstr("against the gaps between them"))
        << gap;
  }
}

/// A flight past the target, seen at 15 Hz and at 5 Hz. A second is `unit_ns` in its stamps.
std::vector<CameraSightings> unsynchronised(const Target& target, const Lens& lens, std::int64_t unit_ns) {
  sim::Random random(4);
  const std::vector<sim::TrueCamera> rig = {{lens}, {lens, kMount}};
  const auto hold = [&] { return sim::hold_up(target, rig, {.max_size = 0.4}, random).value().inverse(); };
  sim::Flight flight(hold());
  for (double time = 0; time < 20;) time = flight.go(time, hold());
  std::vector<CameraSightings> cameras = {{"cam0", lens.resolution(), {}}, {"cam1", lens.resolution(), {}}};
  for (int tick = 0; tick < 20'000; ++tick) {
    for (int i = 0; i < 2; ++i) {
      if (tick % (i == 0 ? 67 : 200) != 30 * i) continue;
      const Pose pose = rig[i].T_cam_rig * flight.T_target_body(1e-3 * tick).inverse();
      Sighting sighting{tick * unit_ns / 1000, sim::observe(target.points(), lens, pose, 0.1, random)};
      // A symmetric board is numbered either way round.
      if (target.symmetries().size() > 1 && random() % 2 == 0) {
        for (Corner& corner : sighting.corners) corner.point = target.symmetries()[1].point[corner.point];
      }
      cameras[i].sightings.push_back(sighting);
    }
  }
  std::erase_if(cameras[1].sightings, [&](const Sighting& s) { return s.time_ns * 1000 / unit_ns % 67 == 0; });
  return cameras;
}

TEST(Unsynchronised, CamerasArePairedThroughTheFasterOnesMotion) {
  const Lens lens = test::typical_lens("pinhole-radtan");
  for (const Target& target : {test::Astrobee().dock, test::board(6, 4)}) {
    std::vector<CameraSightings> cameras = unsynchronised(target, lens, 1'000'000'000);
    const RigEstimate estimate = *calibrate_cameras(target, cameras, {.models = {&lens.model()}});
    expect_mount(estimate, 4e-4, 0.05);
    EXPECT_LT(estimate.cameras[1].fit.rms_px(), 0.16);  // The noise alone gives 0.14.

    std::swap(cameras[0], cameras[1]);
    const Pose reverse = calibrate_cameras(target, cameras, {.models = {&lens.model()}})->transforms.at(0).pose;
    EXPECT_LT((reverse.inverse().translation - kMount.translation).norm(), 4e-4);
  }
}

TEST(Unsynchronised, AnOffsetBetweenTheClocksIsEstimatedAndBendsNoLens) {
  const Lens lens = test::typical_lens("pinhole-radtan");
  for (const Target& target : {test::Astrobee().dock, test::board(6, 4)}) {
    for (const int late_ms : {-45, 10, 80}) {
      std::vector<CameraSightings> cameras = unsynchronised(target, lens, 1'000'000'000);
      for (Sighting& sighting : cameras[1].sightings) sighting.time_ns += late_ms * 1'000'000LL + 1;
      const RigEstimate estimate = *calibrate_cameras(target, cameras, {.models = {&lens.model()}});
      expect_mount(estimate, 5e-4, 0.08);
      EXPECT_NEAR(estimate.cameras[1].clock_offset.value().seconds, -1e-3 * late_ms, 3e-4);
      EXPECT_THAT(test::warnings(estimate), HasSubstr(late_ms > 0 ? "ms late" : "ms early"));
    }
  }
}

TEST(Unsynchronised, ViewNumbersAreNeverInterpolated) {
  const Lens lens = test::typical_lens("pinhole-radtan");
  const Target target = test::board(6, 4);
  EXPECT_THAT(
      test::refusals(*calibrate_cameras(target, unsynchronised(target, lens, 1000), {.models = {&lens.model()}})),
      HasSubstr("NO_SHARED_VIEWS"));
}

}  // namespace
}  // namespace calibd
