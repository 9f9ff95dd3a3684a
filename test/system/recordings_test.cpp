#include <gmock/gmock.h>

#include "daemon/ctl/formats/corner_file.h"
#include "daemon/ctl/formats/target_file.h"
#include "daemon/wire/translate.h"
#include "solver/geometry/first_lens.h"
#include "solver/procedures/cameras/adjust.h"
#include "test/support/processes.h"
#include "test/support/shared_data.h"
#include "test/system/solve.h"

// Real and third-party recordings. The expected values are those in each one's SOURCE.md.
namespace calibd {
namespace {

using testing::AllOf, testing::AnyOf, testing::HasSubstr;

void expect_all_boards(const v1::Calibration& result, int views, int points) {
  for (const auto& [name, camera] : result.cameras()) {
    EXPECT_EQ(camera.views_used(), views) << name;
    EXPECT_EQ(camera.points_used() + camera.points_rejected(), views * points) << name;
    EXPECT_GE(camera.points_used(), 0.97 * views * points) << name;
  }
}

double baseline_mm(const v1::Calibration& result) {
  return 1e3 * wire::to_pose(result.transforms().at("T_cam1_cam0"))->translation.norm();
}

TEST(Recording, OpenCvStereoPair) {
  NEEDS_DATA("opencv-stereo-checker");
  const v1::Calibration result = test::solved({"cameras", folder});
  expect_all_boards(result, 13, 54);
  EXPECT_LE(result.rms_px(), 0.21);
  EXPECT_NEAR(baseline_mm(result), 83.2, 0.4);
}

TEST(Recording, BoofCvFisheye) {
  NEEDS_DATA("boofcv-fisheye-checker");
  const v1::Calibration result = test::solved({"cameras", folder});
  expect_all_boards(result, 26, 24);
  EXPECT_THAT(result.cameras().at("cam0").model(), AnyOf("pinhole-equi", "ds-none", "eucm-none", "omni-radtan"));
  EXPECT_LE(result.rms_px(), 0.205);
  EXPECT_EQ(test::solved({"cameras", folder, "--model", "pinhole-radtan"}, 3).reasons(0).code(), "WRONG_LENS_MODEL");
}

TEST(Recording, BabelCalibFisheyePredictsItsTestViews) {
  NEEDS_DATA("babelcalib-ov-plane");
  const Lens lens = wire::to_lens(test::solved({"cameras", folder}).cameras().at("cam0")).value();
  const Target target = *wire::to_target(*ctl::read_target(folder / "target.yaml"));
  v1::Camera camera;
  camera.set_width(1280);
  camera.set_height(800);
  const CameraSightings seen{"cam0", lens.resolution(), {}};
  const Rig rig{{{&seen, &lens.model(), lens.parameters()}}, {target, TargetShape::Kind::kRigid}, {}};

  double squared = 0, count = 0;
  const std::vector<v1::Observation> observations = *ctl::read_corners(folder / "test-corners.csv", camera, target);
  for (const v1::Observation& observation : observations) {
    const Sighting sighting = *wire::to_sighting(observation, target);
    View view{first_pose(target, lens, sighting).value(),
              {{0, &sighting, target.symmetries().data(), std::vector(sighting.corners.size(), true)}}};
    squared += refit_pose(rig, view);
    count += observation.u_size();
  }
  std::printf("%.4f px RMS\n", std::sqrt(squared / count));
  EXPECT_EQ(count, 2723);
  EXPECT_LE(std::sqrt(squared / count), 0.48);
}

TEST(Recording, KinectWithABentBoard) {
  NEEDS_DATA("kinect2-tof-colour");
  const v1::Calibration result = test::solved({"cameras", folder});
  expect_all_boards(result, 51, 35);
  EXPECT_NEAR(baseline_mm(result), 52, 1.5);
  const v1::CameraEstimate& tof = result.cameras().at("cam0");
  EXPECT_NEAR(tof.intrinsics(0), 365, 3 * tof.intrinsics_sigma(0));
  EXPECT_LT(tof.intrinsics_sigma(0), 2);
  EXPECT_THAT(result.DebugString(), HasSubstr("1 of 51 shared views (78)"));
}

TEST(Recording, FiftySyntheticViews) {
  NEEDS_DATA("synthetic/board-50-views");
  const v1::CameraEstimate camera = test::solved({"cameras", folder}).cameras().at("cam0");
  EXPECT_EQ(camera.model(), "pinhole-radtan");
  const std::array<double, 4> truth = {900, 901, 636, 485};
  for (int i = 0; i < 4; ++i) EXPECT_NEAR(camera.intrinsics(i), truth[i], 3 * camera.intrinsics_sigma(i));
}

TEST(Recording, FrontoParallelViewsAreRefused) {
  NEEDS_DATA("synthetic/board-fronto-parallel");
  EXPECT_THAT(test::solved({"cameras", folder}, 3).reasons(0).message(),
              AllOf(HasSubstr("focal length"), HasSubstr("Tilt")));
}

}  // namespace
}  // namespace calibd
