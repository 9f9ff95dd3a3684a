#include <gmock/gmock.h>
#include <google/protobuf/struct.pb.h>

#include "daemon/ctl/formats/image_codecs.h"
#include "daemon/ctl/formats/target_file.h"
#include "test/support/processes.h"
#include "test/support/simulation.h"

namespace calibd {
namespace {

namespace fs = std::filesystem;
using test::calibctl, test::contents, test::from_json, test::Words;
using testing::AllOf, testing::HasSubstr;

class Calibctl : public testing::Test {
 protected:
  /// Rendered images, in the scratch folder's "images".
  std::string images() {
    EXPECT_EQ(calibctl({"simulate", scratch / "images", "--views", "8"}).exit, 0);
    return scratch / "images";
  }
  std::string corners() { return scratch.write_recording("corners", simulation.target, simulation.record(1)); }

  /// It exits so, says that, and leaves no recording and no calibration behind.
  void expect_refused(const std::string& recording, int exit, const Words& phrases, const Words& options = {}) {
    const test::Daemon daemon;
    Words arguments = {"solve", "cameras", recording};
    arguments.insert(arguments.end(), options.begin(), options.end());
    const test::Run run = daemon.calibctl(arguments);
    EXPECT_EQ(run.exit, exit) << run.err;
    for (const std::string& phrase : phrases) EXPECT_THAT(run.out + run.err, HasSubstr(phrase));
    EXPECT_THAT(daemon.calibctl({"status"}).out, HasSubstr("0 recordings, 0 calibrations"));
  }

  test::Scratch scratch;
  test::Simulation simulation{.views = 10};
};

void expect_keys(const google::protobuf::Struct& object, const Words& keys) {
  for (const std::string& key : keys) EXPECT_TRUE(object.fields().contains(key)) << key;
}

TEST_F(Calibctl, CalibratesRenderedImagesToTheirTruthOnAPrivateDaemon) {
  const std::string recording = images(), temporary = scratch / "tmp";
  fs::create_directory(temporary);
  ::setenv("TMPDIR", temporary.c_str(), 1);
  const test::Run run =
      calibctl({"solve", "cameras", recording, "--json", "--save", scratch / "rig.json", "--model", "pinhole-radtan"});
  ::unsetenv("TMPDIR");
  ASSERT_EQ(run.exit, 0) << run.err << run.out;
  EXPECT_TRUE(fs::is_empty(temporary));
  EXPECT_EQ(contents(scratch / "rig.json"), run.out);
  EXPECT_THAT(calibctl({"show", scratch / "rig.json"}).out,
              AllOf(HasSubstr("ACCEPTED"), HasSubstr(" ± "), HasSubstr("baseline 120.0")));

  const auto result = from_json<v1::Calibration>(run.out),
             truth = from_json<v1::Calibration>(contents(recording + "/truth.json"));
  for (const auto& [name, camera] : truth.cameras()) {
    for (int i = 0; i < 4; ++i) EXPECT_NEAR(result.cameras().at(name).intrinsics(i), camera.intrinsics(i), 0.5);
  }
  for (int i = 0; i < 3; ++i) {
    EXPECT_NEAR(result.transforms().at("T_cam1_cam0").translation(i),
                truth.transforms().at("T_cam1_cam0").translation(i), 2e-4);
    EXPECT_NEAR(result.transforms().at("T_cam1_cam0").rotation_xyzw(i),
                truth.transforms().at("T_cam1_cam0").rotation_xyzw(i), 5e-4);
  }
  EXPECT_GT(result.timing().detect_seconds(), 0);
}

TEST_F(Calibctl, PrintsTheDocumentedFieldsAndTheSameResultOnAnyThreads) {
  const std::string recording = images();
  const std::string json = calibctl({"solve", "cameras", recording, "--json", "--threads", "1"}).out;
  const auto result = from_json<google::protobuf::Struct>(json);
  const auto inside = [&](const char* key, const char* name) {
    return result.fields().at(key).struct_value().fields().at(name).struct_value();
  };
  expect_keys(result, {"accepted", "reasons", "cameras", "transforms", "time_offsets", "timing"});
  expect_keys(result.fields().at("timing").struct_value(), {"detect_seconds", "solve_seconds"});
  expect_keys(inside("cameras", "cam1"), {"model", "resolution", "intrinsics", "intrinsics_sigma", "distortion",
                                          "rms_px", "views_used", "points_used", "points_rejected"});
  expect_keys(inside("transforms", "T_cam1_cam0"),
              {"translation", "rotation_xyzw", "translation_sigma", "rotation_sigma_deg"});

  const std::string again = calibctl({"solve", "cameras", recording, "--json", "--threads", "3"}).out;
  EXPECT_EQ(json.substr(0, json.find("\"timing\"")), again.substr(0, again.find("\"timing\"")));
}

TEST_F(Calibctl, GoesFromUploadToActivationAndBack) {
  const test::Daemon daemon;
  const auto says = [&](const Words& arguments) { return daemon.calibctl(arguments).out; };
  EXPECT_THAT(says({"calibrations", "--json"}), HasSubstr("\"calibrations\": []"));
  EXPECT_THAT(says({"upload", corners()}), AllOf(HasSubstr("stored:1"), HasSubstr("cam0 10 of 10")));
  EXPECT_THAT(says({"solve", "cameras", "stored:1"}), HasSubstr("`calibctl activate 1`"));
  EXPECT_THAT(says({"activate", "1"}), HasSubstr("(calibration 1)"));
  EXPECT_THAT(says({"solve", "cameras", "stored:1", "--detach"}), HasSubstr("2     cameras"));
  EXPECT_THAT(says({"jobs", "--watch", "2"}), HasSubstr("with the calibration that was active"));
  EXPECT_THAT(says({"activate", "2"}), HasSubstr("(calibration 2)"));
  for (int repeat = 0; repeat < 2; ++repeat) says({"rollback", "--command-id", "undo"});
  EXPECT_THAT(says({"show", "active"}), HasSubstr("(calibration 1)"));
  EXPECT_THAT(says({"jobs"}), HasSubstr("calibration 2"));
  const auto list = from_json<v1::CalibrationList>(says({"calibrations", "--json"}));
  EXPECT_TRUE(list.calibrations(0).active() && !list.calibrations(1).active());
  EXPECT_EQ(daemon.calibctl({"show", "3"}).exit, 2);
}

TEST_F(Calibctl, KeepsWhatIsNotAcceptedOutOfUseUnlessForced) {
  const test::Daemon daemon({"--config", scratch.write("strict", "limits { max_rms_px: 0.1 }")});
  const test::Run run = daemon.calibctl({"solve", "cameras", corners(), "--json"});
  EXPECT_EQ(run.exit, 3);
  EXPECT_THAT(run.out, AllOf(HasSubstr("\"accepted\": false"), HasSubstr("HIGH_RESIDUAL"), HasSubstr("intrinsics")));
  EXPECT_EQ(daemon.calibctl({"activate", "1"}).exit, 1);
  EXPECT_THAT(daemon.calibctl({"activate", "1", "--force"}).out, HasSubstr("FORCED"));
}

TEST_F(Calibctl, DetectPrintsEveryCornerAsCsv) {
  const std::string recording = images(), odd_name = scratch / "a,\"b\".pgm";
  fs::copy(recording + "/cam0/0001.pgm", odd_name);
  const test::Run run = calibctl(
      {"detect", "--target", recording + "/target.yaml", recording + "/cam0/0002.pgm", odd_name, scratch / "gone.png"});
  EXPECT_EQ(run.exit, 0);
  EXPECT_THAT(run.out, AllOf(testing::StartsWith("image,point_id,u,v\n" + recording + "/cam0/0002.pgm,0,"),
                             HasSubstr("a,\"\"b\"\".pgm\",53,")));
  EXPECT_EQ(std::ranges::count(run.out, '\n'), 1 + 2 * 54);
  EXPECT_THAT(run.err, HasSubstr("gone.png"));
}

TEST_F(Calibctl, HasHelpWithExamplesAndAVersion) {
  for (const char* verb : {"solve", "detect", "simulate", "upload", "recordings", "delete", "status", "jobs", "cancel",
                           "calibrations", "show", "activate", "rollback"}) {
    EXPECT_THAT(calibctl({"--help"}).out, HasSubstr(verb));
    EXPECT_THAT(calibctl({verb, "--help"}).out, HasSubstr("Examples:\n  calibctl"));
  }
  EXPECT_EQ(calibctl({"--version"}).out, "calibctl " CALIBD_VERSION "\n");
  EXPECT_EQ(test::run("calibd", {"--version"}).out, "calibd " CALIBD_VERSION "\n");
}

TEST_F(Calibctl, WrongUsageIsTwoAndAnAbsentDaemonIsOne) {
  const std::string recording = corners();
  for (const Words& arguments : std::vector<Words>{{},
                                                   {"frobnicate"},
                                                   {"solve", "nothing", recording},
                                                   {"status"},
                                                   {"solve", "cameras", recording, "--threads", "0"},
                                                   {"solve", "cameras", recording, "--save", scratch / "no/where"},
                                                   {"solve", "cameras", recording, "--config", scratch / "none"}}) {
    EXPECT_EQ(calibctl(arguments).exit, 2) << testing::PrintToString(arguments);
  }
  EXPECT_EQ(calibctl({"--socket", scratch / "none", "solve", "cameras", recording}).exit, 1);
  expect_refused(recording, 2, {"no lens model \"fisheye\"", "pinhole-equi"}, {"--model", "fisheye"});
  expect_refused(recording, 2, {"2 models were given for 1"}, {"--model", "auto", "--model", "ds-none"});
}

TEST_F(Calibctl, RefusesAMissingOrMalformedTarget) {
  const std::string recording = corners();
  expect_refused(scratch / "nowhere", 2, {"nowhere", "no such file"});
  scratch.write("corners/target.yaml", "target_type: [");
  expect_refused(recording, 2, {"target.yaml", "not YAML"});
  fs::remove(recording + "/target.yaml");
  expect_refused(recording, 2, {"target.yaml", "write one"});
}

TEST_F(Calibctl, SaysWhichSizeTheImagesShowWhenSquaresWereCounted) {
  const std::string recording = images(),
                    target = scratch.write("images/target.yaml", ctl::target_yaml({10, 7, 0.04, 0.04}));
  expect_refused(recording, 2, {"cam0", "10x7", "show 9x6", "not the squares"});
  EXPECT_EQ(calibctl({"detect", "--target", target, recording + "/cam0/0001.pgm"}).exit, 2);
}

TEST_F(Calibctl, OneTruncatedImageIsAWarningAndManyAreAnError) {
  const std::string recording = images();
  fs::resize_file(recording + "/cam1/0003.pgm", 9000);
  scratch.write("images/cam1/._0003.pgm", "left by a file manager");
  const test::Run run = calibctl({"solve", "cameras", recording});
  EXPECT_EQ(run.exit, 0);
  EXPECT_THAT(run.out, AllOf(HasSubstr("warning: UNREADABLE_IMAGE"), HasSubstr("0003.pgm"), HasSubstr("in 7 views")));
  for (const char* name : {"1", "2", "4"}) fs::resize_file(recording + "/cam1/000" + name + ".pgm", 9000);
  expect_refused(recording, 2, {"cam1: 4 of its 8", "0001.pgm", "truncated"});
}

TEST_F(Calibctl, RefusesMixedResolutionsHugeImagesAndRepeatedNumbers) {
  const std::string recording = images();
  scratch.write("images/cam0/0005.pgm", ctl::encode_pgm(GreyImage::black({480, 640}, 8)));
  expect_refused(recording, 2, {"mixed orientations", "0005.pgm is 480x640", "640x480"});
  scratch.write("images/cam0/0005.pgm", ctl::encode_pgm(GreyImage::black({320, 240}, 8)));
  expect_refused(recording, 2, {"mixed resolutions", "0005.pgm is 320x240", "640x480"});
  scratch.write("images/cam0/0005.pgm", "P5 20000 20000 255\n");
  expect_refused(recording, 2, {"0005.pgm", "32 megapixels"});
  scratch.write("images/cam0/data/left_5.png", "");
  expect_refused(recording, 2, {"both view 5"});
}

TEST_F(Calibctl, RefusesBadCornerLists) {
  const std::string recording = corners(), rows = contents(recording + "/cam0/corners.csv");
  for (const auto& [row, why] :
       {std::pair("11,0,nan,5", "u is \"nan\""), {"11,54,5,5", "point_id 54 is unknown"}, {"0,0,5,5", "twice"}}) {
    scratch.write("corners/cam0/corners.csv", rows + row);
    expect_refused(recording, 2, {"cam0/corners.csv, line 542", why});
  }
  scratch.write("corners/cam0/corners.csv", rows);
  scratch.write("corners/cam0/sensor.yaml", "resolution: [640, 480]");
  expect_refused(recording, 2, {"outside the 640x480 image"});
  fs::remove(recording + "/cam0/sensor.yaml");
  expect_refused(recording, 2, {"sensor.yaml", "resolution: [width, height]"});
}

TEST_F(Calibctl, DataThatGivesNoRigIsNotAcceptedAndNotKept) {
  simulation.cameras.push_back(simulation.cameras[0]);
  auto cameras = simulation.record(1);
  for (Sighting& sighting : cameras[1].sightings) sighting.time_ns += 100;
  expect_refused(scratch.write_recording("apart", simulation.target, cameras), 3,
                 {"NO_SHARED_VIEWS", "{cam0} and {cam1}", "fx "});
  cameras[1].sightings.resize(2);
  expect_refused(scratch.write_recording("few", simulation.target, cameras), 3,
                 {"TOO_FEW_VIEWS", "cam1: the target is usable in 2"});
}

}  // namespace
}  // namespace calibd
