#include <regex>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "daemon/ctl/formats/image_codecs.h"
#include "daemon/ctl/formats/json.h"
#include "daemon/ctl/formats/target_file.h"
#include "daemon/wire/translate.h"
#include "solver/assess/lens_difference.h"
#include "test/support/astrobee.h"
#include "test/support/processes.h"
#include "test/support/shared_data.h"
#include "test/support/simulation.h"

// Photographs and third-party renderings of markers. The expected values are those in each one's SOURCE.md.

namespace calibd {
namespace {

using testing::AllOf, testing::HasSubstr;
using Corners = std::map<int, Eigen::Vector2d>;

/// The rows of a CSV text that begin with that image's name and end in `tail`.
Corners rows_of(const std::string& csv, const std::string& image, const std::string& tail = "") {
  Corners corners;
  const std::regex row(image + ",(\\d+),([-.\\d]+),([-.\\d]+)" + tail);
  for (std::sregex_iterator match(csv.begin(), csv.end(), row); match != std::sregex_iterator(); ++match) {
    corners[std::stoi((*match)[1])] = {std::stod((*match)[2]), std::stod((*match)[3])};
  }
  return corners;
}

Corners detect(const std::filesystem::path& target, const std::filesystem::path& image, test::Words more = {}) {
  more.insert(more.begin(), {"detect", "--target", target, image});
  const test::Run run = test::calibctl(more);
  EXPECT_EQ(run.exit, 0) << run.err;
  return rows_of(run.out, image.filename());
}

/// The RMS error of the worst marker.
double worst_marker(const Corners& found, const Corners& expected) {
  std::map<int, double> squares = {{-1, 0}};
  for (const auto& [point, pixel] : expected)
    squares[point / 4] += found.contains(point) ? (found.at(point) - pixel).squaredNorm() / 4 : 1e6;
  return std::sqrt(std::ranges::max_element(squares, {}, [](const auto& entry) { return entry.second; })->second);
}

TEST(Astrobee, PhotographsGiveTheirMarkersAndNoOthers) {
  NEEDS_DATA("astrobee");
  const test::Scratch scratch;
  const std::string expected = test::contents(folder / "expected_corners.csv");
  const std::string target = scratch.write(
      "t.yaml", test::contents(folder / "dock_target.yaml") + "  - {id: 2, size: 0.1}\n  - {id: 69, size: 0.1}\n");
  for (const std::string image :
       {"dock_target.png", "iss_dock.jpg", "lab_dock_occluded.jpg", "lab_stray_marker.jpg", "alvar_id2_oblique.jpg"}) {
    const Corners found = detect(target, folder / image), all = rows_of(expected, image);
    for (const auto& [point, pixel] : found) EXPECT_TRUE(all.contains(point)) << image << " " << point;
    // The oblique marker's paper curls by 3 px, so no flat square fits it to a fraction of one.
    EXPECT_LT(worst_marker(found, rows_of(expected, image, ",clear")), image.starts_with("alvar") ? 0.6 : 0.3) << image;
    EXPECT_LT(worst_marker(found, rows_of(expected, image, ",small")), 0.5) << image;
  }
  EXPECT_EQ(detect(folder / "iss_checkerboard.yaml", folder / "lab_checkerboard.jpg").size(), 66U);
  const test::Run stray =
      test::calibctl({"detect", "--target", folder / "dock_target.yaml", folder / "lab_stray_marker.jpg"});
  EXPECT_EQ(stray.out, "image,point_id,u,v\n");
  EXPECT_THAT(stray.err, HasSubstr("but alvar5x5 id 69"));
}

TEST(Astrobee, ItsOwnTargetFileAndBumblesLensGiveAllElevenMarkers) {
  NEEDS_DATA("astrobee");
  const Target own = *wire::to_target(*ctl::read_target(folder / "granite_april_tag.yaml")),
               shipped = test::Astrobee().dock;
  for (int point = 0; point < 44; ++point) {
    EXPECT_EQ(own.id_of(point), shipped.id_of(point));
    EXPECT_LT((own.points()[point] - shipped.points()[point]).norm(), 1e-7);
  }
  const test::Scratch scratch;
  const std::string bumble = scratch.write("bumble.json", ctl::to_json(test::Astrobee().config.factory()));
  const Corners found = detect(folder / "granite_april_tag.yaml", folder / "iss_dock.jpg",
                               {"--calibration", bumble, "--camera", "navcam"});
  EXPECT_LT(worst_marker(found, rows_of(test::contents(folder / "expected_corners.csv"), "iss_dock.jpg")), 0.3);
}

TEST(TagPhotos, GiveAllTheirTagsWithTheirCornersInOrder) {
  NEEDS_DATA("tag-photos");
  for (const auto& [name, tags, u, v] : {std::tuple("euroc", 36U, 456.5, 115.5),
                                         {"tum-vi", 36U, 364.9, 749.5},
                                         {"iphone", 66U, 356.8, 885.5},
                                         {"two-boards", 72U, 326.5, 855.5}}) {
    const Corners found = detect(folder / name / "target.yaml", folder / name / "cam0/0000.png");
    ASSERT_EQ(found.size(), 4 * tags) << name;
    EXPECT_LT((found.at(1) - Eigen::Vector2d(u, v)).norm(), 0.5) << name;
  }
}

v1::Calibration accepted(const std::filesystem::path& folder) {
  const test::Run run = test::calibctl({"solve", "cameras", folder, "--json"});
  EXPECT_EQ(run.exit, 0) << run.err << run.out;
  return test::from_json<v1::Calibration>(run.out);
}

TEST(Recording, RealSenseAprilGrid) {
  NEEDS_DATA("d435i-aprilgrid");
  const v1::CameraEstimate camera = accepted(folder).cameras().at("cam0");
  EXPECT_GE(camera.points_used(), 4008U);
  EXPECT_LE(camera.rms_px(), 0.297);
}

TEST(Recording, SyntheticDockPair) {
  NEEDS_DATA("synthetic/dock-pair");
  const v1::Calibration result = accepted(folder), truth = *ctl::read_saved_calibration(folder / "reference.json");
  for (const auto& [name, lens] : truth.cameras()) {
    EXPECT_LT(difference_between(*wire::to_lens(lens), *wire::to_lens(result.cameras().at(name))).rms_px, 0.2) << name;
  }
  const Pose found = *wire::to_pose(result.transforms().at("T_cam1_cam0")),
             wanted = *wire::to_pose(truth.transforms().at("T_cam1_cam0"));
  EXPECT_LT((found.translation - wanted.translation).norm(), 5e-4);
  EXPECT_LT(rotation_log(found.rotation * wanted.rotation.transpose()).norm(), 0.15 * kDegree);
}

/// The simulator's NavCam and HazCam in step. In every fourth view the HazCam is too far off to read any marker.
std::string write_dock_recording(const test::Scratch& scratch, const std::string& target_yaml) {
  const test::Astrobee robot;
  const sim::CameraTruth tof = robot.camera("hazcam");
  const Lens wide = test::make_lens("pinhole-fov", {640, 480}, {400, 400, 320, 240, 0.9});
  const sim::Renderer first(wide, {}), second(tof.lens, tof.sensor);
  const sim::Scenery scenery = sim::Scenery::of(robot.dock);
  sim::Random random(1);
  for (int view = 0; view < 24; ++view) {
    const Pose near = test::random_view(robot.dock, tof.lens, {{-0.1, -0.2, 0.25}, {0.5, 0.3, 0.45}}, random);
    const Pose pose =
        view % 4 != 0 ? near : sim::looking_at(robot.dock, {0.02 * view, 0.1, 1.6}, {0.2, 0.06, 0}, view).inverse();
    const Pose beside = Pose{Eigen::Matrix3d::Identity(), {0.05, 0, 0}} * pose;
    scratch.write("r/cam0/" + std::to_string(view) + ".pgm",
                  ctl::encode_pgm(first.render(scenery, {&beside, 1}, random)));
    scratch.write("r/cam1/" + std::to_string(view) + ".pgm",
                  ctl::encode_pgm(second.render(scenery, {&pose, 1}, random)));
  }
  scratch.write("r/target.yaml", target_yaml);
  return scratch / "r";
}

TEST(SecondLook, FindsTheTargetInStoredFramesThatOnlyAnotherCameraCouldRead) {
  std::string yaml = "target_type: assymetric_aprilgrid\ntags:\n";
  const Target dock = test::Astrobee().dock;
  for (const Marker& marker : dock.markers()->markers) {
    yaml += fmt::format("- {{pos: [{}, {}], size: {}}}\n", 1e3 * marker.corners[0].x(), 1e3 * marker.corners[0].y(),
                        1e3 * marker.size());
  }
  const test::Scratch scratch;
  const test::Daemon daemon;
  const auto recording =
      test::from_json<v1::Recording>(daemon.calibctl({"upload", write_dock_recording(scratch, yaml), "--json"}).out);
  EXPECT_EQ(recording.cameras(1).views(), 18U);
  const auto result = test::from_json<v1::Calibration>(daemon.calibctl({"solve", "cameras", "stored:1", "--json"}).out);
  EXPECT_TRUE(result.accepted());
  EXPECT_EQ(result.cameras().at("cam1").views_used(), 24U);
}

TEST(WrongTarget, IsBadInputThatSaysWhatWasSeen) {
  const test::Scratch scratch;
  const test::Run run = test::calibctl(
      {"solve", "cameras",
       write_dock_recording(scratch,
                            "{target_type: aprilgrid, tagCols: 6, tagRows: 6, tagSize: 0.088, tagSpacing: 0.3}")});
  EXPECT_EQ(run.exit, 2);
  EXPECT_THAT(run.err, AllOf(HasSubstr("declared as tag36h11"), HasSubstr("show alvar5x5 ids 17 to 27")));
}

}  // namespace
}  // namespace calibd
