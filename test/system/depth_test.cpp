#include <fmt/format.h>
#include <google/protobuf/util/json_util.h>

#include "daemon/ctl/formats/image_file.h"
#include "daemon/wire/translate.h"
#include "solver/median.h"
#include "test/support/robot_daemon.h"
#include "test/support/shared_data.h"
#include "test/system/solve.h"

// `solve depth`, `correct-depth`, `cloud` and the check of flatness, by the real programs.
namespace calibd {
namespace {

namespace fs = std::filesystem;
using testing::AllOf, testing::HasSubstr;

/// Each point's x, y and z.
std::vector<Eigen::Vector3f> read_ply(const std::string& path, std::size_t stride) {
  const std::string bytes = test::contents(path);
  std::vector<Eigen::Vector3f> points;
  for (std::size_t at = bytes.find("end_header\n") + 11; at < bytes.size(); at += stride)
    std::memcpy(points.emplace_back().data(), &bytes[at], 12);
  EXPECT_THAT(bytes.substr(0, 200), HasSubstr(fmt::format("element vertex {}\n", points.size())));
  return points;
}

TEST(DepthRecording, OfAWallCorrectsASecondOne) {
  NEEDS_DATA("synthetic/tof-wall");
  const test::Scratch scratch;
  const v1::Transform found =
      test::solved({"depth", folder, "--save", scratch / "tof.json"}).transforms().at("T_tool_cam0");
  v1::Calibration reference;
  google::protobuf::util::JsonParseOptions lenient;
  lenient.ignore_unknown_fields = true;
  ASSERT_TRUE(
      google::protobuf::util::JsonStringToMessage(test::contents(folder / "reference.json"), &reference, lenient).ok());
  const Pose pose = wire::to_pose(found).value(),
             truth = wire::to_pose(reference.transforms().at("T_tool_cam0")).value();
  const Eigen::Vector3d shift = pose.translation - truth.translation,
                        turn = rotation_log(pose.rotation * truth.rotation.transpose()) / kDegree;
  EXPECT_LT(shift.norm(), 0.0065);
  EXPECT_LT(turn.norm(), 0.15);
  for (int i = 0; i < 3; ++i) {
    EXPECT_LT(std::abs(shift[i]), 3 * found.translation_sigma(i));
    EXPECT_LT(std::abs(turn[i]), 3 * found.rotation_sigma_deg(i));
  }

  ASSERT_EQ(test::calibctl({"correct-depth", scratch / "tof.json", folder / "test", "--out", scratch / "out"}).exit, 0);
  double squares = 0, kept = 0, judged = 0;
  for (const auto& file : fs::directory_iterator(folder / "test/true-depth-with-noise")) {
    const GreyImage wanted = *ctl::read_image(file.path());
    const GreyImage corrected = *ctl::read_image(fs::path(scratch / "out/cam0/depth") / file.path().filename());
    for (std::int64_t i = 0; i < wanted.resolution.pixels(); ++i) {
      judged += wanted.at(i) != 0 ? 1 : 0;
      if (wanted.at(i) == 0 || corrected.at(i) == 0) continue;
      squares += std::pow(corrected.at(i) - 0.1 * wanted.at(i), 2);
      ++kept;
    }
  }
  fmt::print("{:.2f} mm and {:.3f}°; depth {:.2f} mm RMS, on {:.1f} %\n", 1e3 * shift.norm(), turn.norm(),
             std::sqrt(squares / kept), 100 * kept / judged);
  EXPECT_LT(std::sqrt(squares / kept), 1.5);
  EXPECT_GE(kept, 0.98 * judged);
}

TEST(DepthRecording, OfAKinectGainsOnLeftOutViewsAndAdmitsThatItsOffsetIsUnknown) {
  NEEDS_DATA("kinect2-tof-colour");
  const test::Scratch scratch;
  const v1::Calibration result = test::solved({"depth", folder, "--save", scratch / "tof.json"});
  const v1::DepthEstimate& depth = result.depths().at("cam0");
  EXPECT_LT(depth.left_out_rms(), depth.raw_rms());
  EXPECT_LT(depth.left_out_step(), depth.raw_step());
  for (const double fitted_by_others : {-0.023, -0.006, 0.013})
    EXPECT_NEAR(depth.offset().value(), fitted_by_others, 3 * depth.offset().sigma());
  EXPECT_THAT(result.DebugString(), HasSubstr("not even its sign"));
  EXPECT_THAT(test::calibctl({"cloud", scratch / "tof.json", folder, "--out", scratch / "c.ply", "--colour", "cam1",
                              "--voxel", "0.05"})
                  .out,
              HasSubstr("51 of cam0's 51 shots, in the frame of target"));
  EXPECT_GT(read_ply(scratch / "c.ply", 15).size(), 1000U);
}

class DepthFolder : public test::RobotDaemon {
 protected:
  void simulate(const char* views) { ASSERT_EQ(test::calibctl({"simulate", wall, "--tof", "--views", views}).exit, 0); }
  void describe(const std::string& more) { scratch.write("wall/cam0/sensor.yaml", "modulation_hz: 3e7\n" + more); }
  const std::string wall = scratch / "wall", file = scratch / "tof.json";
};

TEST_F(DepthFolder, GoesFromRawPhasesToAFlatCloud) {
  simulate("24");
  EXPECT_NEAR(test::solved({"depth", wall, "--save", file}).depths().at("cam0").wall(3), 1.9, 0.01);
  ASSERT_EQ(test::calibctl({"cloud", file, wall, "--out", scratch / "c.ply", "--voxel", "0.02"}).exit, 0);
  std::vector<double> places;
  for (const Eigen::Vector3f& point : read_ply(scratch / "c.ply", 12)) places.push_back(std::abs(point.x() - 1.9));
  EXPECT_LT(median(places), 0.008);

  ASSERT_EQ(test::calibctl({"correct-depth", file, wall, "--out", scratch / "out"}).exit, 0);
  EXPECT_EQ(ctl::read_image(scratch / "out/cam0/depth/0003.png")->bits, 16);
  EXPECT_EQ(ctl::read_image(scratch / "out/cam0/mask/0003.png")->bits, 8);
  EXPECT_THAT(test::calibctl({"correct-depth", file, wall, "--out", wall + "/."}).err, HasSubstr("would be lost"));
  EXPECT_THAT(test::calibctl({"correct-depth", wall + "/truth.json", wall, "--out", scratch / "out"}).err,
              HasSubstr("corrects no camera"));
  const std::string damaged =
      scratch.write("bad.json", test::replaced(test::contents(file), "\"intervals\": \\d+", "\"intervals\": 99"));
  EXPECT_THAT(test::calibctl({"correct-depth", damaged, wall, "--out", scratch / "out"}).err, HasSubstr("damaged"));
  describe("exposure_us: 2000");
  const test::Run other = test::calibctl({"correct-depth", file, wall, "--out", scratch / "out"});
  EXPECT_EQ(other.exit, 2);
  EXPECT_THAT(other.err, HasSubstr("calibrated for 1000 µs in 30MHz, but these frames have 2000 µs"));
  scratch.write("wall/cam0/sensor.yaml", "modulation_hz: 6e7");
  EXPECT_THAT(test::calibctl({"correct-depth", file, wall, "--out", scratch / "out"}).err, HasSubstr("have 60MHz"));
}

TEST_F(DepthFolder, KeepsEachExposureAsAPartOfItsOwn) {
  simulate("30");
  start("");
  EXPECT_THAT(error({"solve", "flatness-check", wall}), HasSubstr("no active depth correction"));
  for (int id = 1; const char* exposure : {"exposure_us: 1000", "exposure_us: 500\nuse_case: FAST"}) {
    describe(exposure);
    ask<v1::Calibration>({"solve", "depth", wall});
    EXPECT_EQ(daemon->calibctl({"activate", std::to_string(id++)}).exit, 0);
  }
  EXPECT_THAT(
      daemon->calibctl({"show", "active"}).out,
      AllOf(HasSubstr("depth_cam0_1000us"), HasSubstr("depth_cam0_500us_FAST"), testing::Not(HasSubstr("STALE"))));
  EXPECT_EQ(ask<v1::Calibration>({"solve", "flatness-check", wall}).health(), v1::HEALTHY);
  describe("exposure_us: 700");
  EXPECT_THAT(error({"solve", "flatness-check", wall}), HasSubstr("these frames have 700 µs"));
}

TEST_F(DepthFolder, NamesEachMistake) {
  simulate("2");
  const auto complaint = [&] {
    const test::Run run = test::calibctl({"solve", "depth", wall});
    EXPECT_EQ(run.exit, 2);
    return run.err;
  };
  for (const auto& [line, words] : {std::pair{"depth_unit_m: 1", "give metres"},
                                    {"depth_kind: range", "z or radial"},
                                    {"exposure_us: 0.001", "microseconds"}}) {
    describe(line);
    EXPECT_THAT(complaint(), HasSubstr(words));
  }
  scratch.write("wall/cam0/sensor.yaml", "modulation_hz: 30");
  EXPECT_THAT(complaint(), HasSubstr("hertz"));
  fs::remove(wall + "/cam0/sensor.yaml");
  EXPECT_THAT(complaint(), HasSubstr("add `modulation_hz`"));
  fs::remove(wall + "/cam0/phases/0002_3.png");
  EXPECT_THAT(complaint(), HasSubstr("0002_3.png"));

  fs::copy(wall + "/cam0/phases/0001_0.png", wall + "/cam0/1.png");
  scratch.write("wall/cam0/depth/1.pgm", ctl::encode_pgm(GreyImage::black({112, 85}, 16)));
  EXPECT_THAT(complaint(), HasSubstr("is 112x85, but its amplitude image is 224x171"));
  start("");
  EXPECT_THAT(error({"upload", wall}), AllOf(HasSubstr("112x85"), HasSubstr("left out")));
  scratch.write("wall/cam0/depth/1.pgm", ctl::encode_pgm(GreyImage::black({224, 171}, 8)));
  EXPECT_THAT(complaint(), HasSubstr("16-bit"));
  scratch.write("wall/cam0/depth/1.pgm", ctl::encode_pgm(GreyImage::black({224, 171}, 16)));
  EXPECT_EQ(ask<v1::Recording>({"upload", wall}).cameras(0).with_depth(), 1U);
  fs::remove_all(wall + "/arm0");
  EXPECT_THAT(complaint(), HasSubstr("an arm's poses or a target"));
}

TEST_F(DepthFolder, IsNeedlessForTheRoutineWhoseResultAMonitorThenChecks) {
  const std::string config = test::contents(CALIBD_SOURCE_DIR "/drivers/sim/ur5.txtpb") +
                             test::contents(CALIBD_SOURCE_DIR "/drivers/sim/ur5_tof.txtpb") +
                             "monitors { name: 'flat' cameras: 'tof' flatness {} stops: 1 }";
  start(config);
  ask<v1::Recording>({"capture", "--stills", "--camera", "tof"});
  ask<v1::ArmList>({"arm", "enable"});
  const v1::DepthEstimate depth =
      ask<v1::Calibration>({"arm", "routine", "--fixed-camera", "--camera", "tof"}).depths().at("tof");
  EXPECT_GT(depth.shots_used(), 24U);
  EXPECT_LT(depth.left_out_rms(), 0.003);
  EXPECT_EQ(daemon->calibctl({"activate", "1"}).exit, 0);
  EXPECT_THAT(error({"solve", "flatness-check", "stored:1"}), HasSubstr("stored:1 is older than the recording"));
  restart(config);  // The arm is then back at its start, within the calibrated range.
  EXPECT_EQ(ask<v1::Event>({"check", "flat"}).health(), v1::HEALTHY);
}

}  // namespace
}  // namespace calibd
