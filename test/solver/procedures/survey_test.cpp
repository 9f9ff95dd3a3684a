#include <gmock/gmock.h>

#include "solver/assess/lens_difference.h"
#include "solver/vision/find_target.h"
#include "test/support/astrobee.h"
#include "test/support/simulation.h"

namespace calibd {
namespace {

using testing::HasSubstr;

/// A cabin two metres across, with markers askew on its four walls. Marker 0 is at the origin, in the plane z = 0.
MarkerSet cabin(int count) {
  MarkerSet set{{find_marker_family("tag36h11"), 1}, {}};
  for (int id = 0; id < count; ++id) {
    const double size = id % 3 == 0 ? 0.2 : 0.15;
    const int along = id / 4;
    const Pose wall = Pose{Eigen::Matrix3d::Identity(), {0, 0, 1}} * Pose{rotation_exp({0, id * 90 * kDegree, 0})} *
                      Pose{Eigen::Matrix3d::Identity(), {0, 0, -1}};
    const Pose place = id == 0 ? Pose{}
                               : Pose{rotation_exp({0, 0, 1.0 * id}),
                                      (along == 0 ? 0 : 0.65) * ray_at(90 * kDegree, 1.6 * along + 0.3 * id)};
    Marker marker = Marker::square(id, {-size / 2, -size / 2}, size);
    for (Eigen::Vector3d& corner : marker.corners) corner = wall * place * corner;
    set.markers.push_back(marker);
  }
  return set;
}

Target described(MarkerSet set, int placed) {
  for (Marker& marker : set.markers) {
    if (marker.id < placed) continue;
    marker = Marker::square(marker.id, Eigen::Vector2d::Constant(-marker.size() / 2), marker.size());
    marker.loose = true;
  }
  return *Target::from_markers(set);
}

Pose tumbling(sim::Random& random) {
  std::uniform_real_distribution any(-1.0, 1.0);
  // One draw after the other, which the operands of a product are not.
  const Eigen::Matrix3d tilt = rotation_exp({0.4 * any(random), 0, 3 * any(random)});
  const Eigen::Matrix3d rotation = rotation_exp({0, 3.14 * any(random), 0}) * tilt;
  return Pose{rotation, Eigen::Vector3d(0, 0, 1) + 0.45 * Eigen::Vector3d{any(random), any(random), any(random)}}
      .inverse();
}

CameraSightings tour(const Target& truth, const Lens& lens, std::uint64_t seed, const Pose& T_cam_rig = {}) {
  CameraSightings camera{"cam0", lens.resolution(), {}};
  sim::Random path(seed), noise(seed + lens.resolution().width);
  for (int view = 0; view < 50; ++view) {
    const Pose pose = T_cam_rig * tumbling(path);
    const std::vector<int> findable = findable_points(truth, lens, pose);
    Sighting sighting{view, sim::observe(truth.points(), lens, pose, 0.1, noise)};
    std::erase_if(sighting.corners,
                  [&](const Corner& corner) { return std::ranges::count(findable, corner.point) == 0; });
    if (!sighting.corners.empty()) camera.sightings.push_back(sighting);
  }
  return camera;
}

TEST(Survey, PlacesMarkersAndFindsTheLensWithHonestSigmas) {
  const Target truth = *Target::from_markers(cabin(20));
  const Lens lens = test::typical_lens("pinhole-fov");
  double squares = 0, count = 0;
  for (int seed = 1; seed <= 8; ++seed) {
    const RigEstimate estimate =
        *calibrate_cameras(described(cabin(20), 1), {tour(truth, lens, seed)}, {.models = {&lens.model()}});
    ASSERT_EQ(test::refusals(estimate), "") << seed;
    EXPECT_LT(difference_between(estimate.cameras[0].lens, lens).turned_rms_px, 0.15) << seed;
    ASSERT_EQ(estimate.markers.size(), 19U) << seed;
    for (const SurveyedMarker& surveyed : estimate.markers) {
      const Eigen::Vector3d error = surveyed.marker.centre() - truth.markers()->markers[surveyed.marker.id].centre();
      EXPECT_LT(error.norm(), 0.005);
      squares += error.cwiseQuotient(surveyed.centre_sigma).squaredNorm();
      count += 3;
    }
  }
  std::printf("errors are %.2f sigmas\n", std::sqrt(squares / count));
  EXPECT_NEAR(std::sqrt(squares / count), 0.85, 0.4);
}

TEST(Survey, NeedsNoPlacedMarkerAndServesSeveralCameras) {
  const Target truth = *Target::from_markers(cabin(20));
  const Pose mount{rotation_exp({0, 170 * kDegree, 0}), {0.05, 0.02, -0.2}};  // Back to back.
  std::vector<CameraSightings> cameras = {tour(truth, test::typical_lens("pinhole-fov"), 1),
                                          tour(truth, test::typical_lens("pinhole-equi"), 1, mount)};
  cameras[1].name = "cam1";
  const RigEstimate estimate = *calibrate_cameras(described(cabin(20), 0), cameras, {});
  ASSERT_EQ(test::refusals(estimate), "");
  EXPECT_LT((estimate.transforms[0].pose.translation - mount.translation).norm(), 1e-3);
  EXPECT_LT(rotation_log(estimate.transforms[0].pose.rotation * mount.rotation.transpose()).norm(), 0.05 * kDegree);
}

TEST(Survey, WorksFromImagesAndNamesTheMarkersThatItNeverSaw) {
  const Lens lens = test::typical_lens("pinhole-equi");
  const sim::Renderer renderer(lens, {});
  const sim::Scenery scenery(cabin(16));
  const Target target = described(cabin(18), 1);
  CameraSightings camera{"cam0", lens.resolution(), {}};
  sim::Random random(1);
  for (int view = 0; view < 25; ++view) {
    const Pose pose = tumbling(random);
    camera.sightings.push_back({view, find_target(renderer.render(scenery, {&pose, 1}, random), target).corners});
  }
  const RigEstimate estimate = *calibrate_cameras(target, {camera}, {});
  ASSERT_EQ(test::refusals(estimate), "");
  EXPECT_THAT(test::warnings(estimate), HasSubstr("MARKERS_NOT_SURVEYED: Markers 16, 17 could not"));
  EXPECT_LT(difference_between(estimate.cameras[0].lens, lens).turned_rms_px, 0.3);
}

/// With the sizes of some markers described too large by that factor.
RigEstimate with_wrong_sizes(int first, int last, double factor) {
  const Lens lens = test::typical_lens("pinhole-fov");
  MarkerSet mistaken = cabin(20);
  for (int id = first; id <= last; ++id)
    mistaken.markers[id] = Marker::square(id, {0, 0}, factor * mistaken.markers[id].size());
  return *calibrate_cameras(described(mistaken, 1), {tour(*Target::from_markers(cabin(20)), lens, 1)},
                            {.models = {&lens.model()}});
}

TEST(Survey, RefusesMarkersThatWereAllPrintedSmall) {
  for (const double factor : {1.03, 1.05, 1.1})
    EXPECT_THAT(test::refusals(with_wrong_sizes(1, 19, factor)), HasSubstr("smaller than described"));
}

TEST(Survey, NamesOneMarkerOfAWrongSize) {
  const RigEstimate slightly = with_wrong_sizes(7, 7, 1.05), grossly = with_wrong_sizes(7, 7, 1.5);
  EXPECT_EQ(test::refusals(slightly) + test::refusals(grossly), "");
  EXPECT_THAT(test::warnings(slightly), HasSubstr("described size: 7 by -4."));
  EXPECT_THAT(test::warnings(grossly), testing::ContainsRegex("size: 7 by|Markers 7 fit no one place"));
}

TEST(Survey, ReportsNoPlaceForAMarkerThatMoved) {
  const Lens lens = test::typical_lens("pinhole-fov");
  MarkerSet later = cabin(20);
  for (Eigen::Vector3d& corner : later.markers[7].corners) corner.y() += 0.03;
  CameraSightings camera = tour(*Target::from_markers(cabin(20)), lens, 1);
  for (Sighting sighting : tour(*Target::from_markers(later), lens, 2).sightings) {
    sighting.time_ns += 100;
    camera.sightings.push_back(sighting);
  }
  const RigEstimate estimate = *calibrate_cameras(described(cabin(20), 1), {camera}, {.models = {&lens.model()}});
  EXPECT_THAT(test::warnings(estimate), HasSubstr("Markers 7 fit no one place"));
  EXPECT_EQ(estimate.markers.size(), 18U);
}

TEST(Survey, OfNothingHasTooFewViews) {
  EXPECT_THAT(test::refusals(*calibrate_cameras(described(cabin(4), 0), {{"cam0", {640, 480}, {}}}, {})),
              HasSubstr("TOO_FEW_VIEWS"));
}

}  // namespace
}  // namespace calibd
