#include "daemon/service/config.h"

#include <gmock/gmock.h>

#include "daemon/wire/translate.h"
#include "test/support/astrobee.h"
#include "test/support/processes.h"

namespace calibd {
namespace {

using testing::AllOf, testing::HasSubstr;

TEST(Config, TheSampleStatesTheDefaults) {
  const Limits sample = read_config(CALIBD_SOURCE_DIR "/systemd/calibd.txtpb")->limits;
  EXPECT_TRUE(sample == Limits{});
}

TEST(Config, OverridesWhatItNamesAndNamesWhatIsWrong) {
  const test::Scratch scratch;
  const auto read = [&](const char* text) { return read_config(scratch.write("c", text)); };
  const Settings settings = *read("threads: 3\nlimits { max_lever_arm: 0.4 }");
  EXPECT_EQ(settings.threads, 3);
  EXPECT_TRUE(settings.limits == Limits{.max_lever_arm = 0.4});
  EXPECT_THAT(read("threads: 1\nlimits { max_rms: 1 }").error().message, HasSubstr("line 2"));
  EXPECT_THAT(read("limits {\n\nmax_rms_px: nan }").error().message, HasSubstr("line 3: limits.max_rms_px"));
  EXPECT_THAT(read("limits { min_views: 1 }").error().message, HasSubstr("at least 3"));
}

TEST(Config, NamesTheLineOfEachMistakeInARobot) {
  const std::vector<std::array<std::string, 3>> mistakes = {
      {"store_megabytes: 200", "store_megabytes: 0", "quota.store_megabytes"},
      {"\"dockcam\" serial", "\"navcam\" serial", "another camera has it"},
      {"model: \"pinhole-radtan\"", "model: \"pinhole\"", "cameras.sim.model: use one of"},
      {"[1.00762]", "[1.00762, 0]", "cameras.sim.distortion: give a list of 1"},
      {"0.5, -0.5, -0.5, 0.5", "0.5, -0.5, -0.5, 5", "length 1"},
      {"rate_hz: 5", "rate_hz: 0", "from 0.5 to 200"},
      {"bits: 16", "bits: 12", "8 or 16"},
      {"low: [-0.4, -0.5, 0.2]", "low: [-0.4, -0.5]", "targets.box.low"},
      {"0.2] high: [0.8, 0.6, 1.0]", "-1] high: [0.8, 0.6, -0.2]", "behind the target"},
      {"target: \"dock\"", "target: \"wall\"", "simulator.target"},
      {"look_at: [0.2, 0.06, 0]", "look_at: [0.2, nan, 0]", "simulator.path.look_at"},
      {"camera: \"navcam\"", "camera: \"scicam\"", "simulated_faults.camera"},
      {"family: \"alvar5x5\"", "family: \"alvar\"", "use one of tag36h11"},
      {"id: 22", "id: 21", "listed twice"},
      {"id: 25 corners: [0.3447", "id: 25 corners: [3.447", "no square"},
      {"\"perchcam\" serial", "\"perch_cam\" serial", "letters and digits"},
      {"key: \"dockcam\"", "key: \"scicam\"", "none of the `cameras`"},
      {"[0.072789474,", "[72.789474,", "max_lever_arm"},
      {"value { model: \"pinhole-fov\" intrinsics: [753.51021, 751.3611, 631",
       "value { model: \"pinhole-fov\" intrinsics: [753.51021, 751.3611, 6310", "no lens for a 1280x960"},
      {"tags { id: 27",
       "tags { id: 9 corners: [0.08, 0.01, 0, 0.12, 0.01, 0, 0.12, 0.05, 0, 0.08, 0.05, 0] } tags { id: 27",
       "lies on tag 22"},
      {"key: \"T_hazcam_navcam\"", "key: \"T_hazcam\"", "does not join"},
      {"value { model: \"pinhole-fov\" intrinsics: [753", "value { model: \"fov\" intrinsics: [753", "use one of"},
      {"gravity: 0", "gravity: -9.81", "from 0 to 30"},
      {"max_lever_arm: 0.5", "max_saturated_share: 2", "not a percentage"},
      {"max_lever_arm: 0.5", "max_rejected_share: 20", "not a percentage"},
      {"max_lever_arm: 0.5", "max_focal_sigma_share: 1.5", "not a percentage"},
      {"max_lever_arm: 0.5", "min_motion_views: 2", "at least 3"},
      {"clock_offset_seconds: -0.073", "clock_offset_seconds: -73", "cameras.sim.clock_offset_seconds"},
      {"noise {\n    gyroscope_noise_density: 3.4907e-5", "noise {\n", "both densities and both random walks"},
      {"gyroscope_random_walk: 2.833e-5", "gyroscope_random_walk: nan", "imus.noise.gyroscope_random_walk"},
      {"[0, 0, 0.70710678, 0.70710678]", "[0, 0, 1, 1]", "imus.sim.mount.rotation_xyzw"},
      {"[0.004, -0.011, 0.007]", "[0.004, -0.011]", "imus.sim.gyroscope_bias: give a list of x, y and z"},
      {"rate_hz: 250", "rate_hz: 0", "from 10 to 2000"},
      {"jitter_seconds: 0.00005", "jitter_seconds: 0.002", "from 0 to 0.0004"},
      {"gyroscope_range: 2.86", "gyroscope_range: 0", "imus.sim.gyroscope_range"},
      {"look_at: [0.17, 0.1, 1]", "look_at: [0.17, 0.1]", "simulator.shaking.path.look_at"},
      {"turn_deg: [20, 15, 15]", "turn_deg: [20, inf, 15]", "simulator.shaking.turn_deg"},
      {"shift: [0.06, 0.06, 0.06]", "shift: [60, 60, 60]", "each from 0 to 1"},
      {"guided: true", "gravity: [9.81]", "simulator.gravity"},
  };
  const test::Scratch scratch;
  for (const auto& [sound, wrong, why] : mistakes) {
    std::string text = test::astrobee_text(true);
    const std::size_t at = text.find(sound);
    ASSERT_NE(at, std::string::npos) << sound;
    const std::string line = std::to_string(1 + std::count(text.data(), &text[at], '\n'));
    const auto settings = read_config(scratch.write("c", text.replace(at, sound.size(), wrong)));
    ASSERT_FALSE(settings) << wrong;
    EXPECT_THAT(settings.error().message, AllOf(HasSubstr("line " + line + ":"), HasSubstr(why)));
  }
}

TEST(Config, IsCheckedWithoutAStoreOrASocket) {
  const test::Scratch scratch;
  const std::string sound = scratch.write("sound", test::astrobee_text(true)),
                    wrong = scratch.write("wrong", "\nthreads: 999");
  for (const test::Words& words :
       {test::Words{"--check-config", sound}, {"--config", sound, "--check-config"}, {"--check-config=" + sound}}) {
    const test::Run run = test::run("calibd", words);
    EXPECT_EQ(run.exit, 0);
    EXPECT_THAT(run.out, HasSubstr("4 camera(s), 1 target(s)"));
  }
  const test::Run run = test::run("calibd", {"--check-config", wrong});
  EXPECT_EQ(run.exit, 2);
  EXPECT_THAT(run.err, HasSubstr("wrong, line 2: threads"));
  EXPECT_EQ(test::run("calibd", {"--check-config"}).exit, 2);
}

TEST(Config, ASimulatedImuNeedsASimulator) {
  const test::Scratch scratch;
  EXPECT_THAT(read_config(scratch.write("c", "imus { name: 'imu0' sim {} }")).error().message,
              HasSubstr("needs a `simulator`"));
}

TEST(Config, TheTruthOfASimulatedRobotIsPrintedAsACalibration) {
  const test::Scratch scratch;
  const auto print = [&](const std::string& text) {
    return test::run("calibd", {"--print-truth", scratch.write("c", text)});
  };
  std::string text = test::astrobee_text();
  text.insert(text.find("jitter_seconds"), "clock_offset_seconds: 0.5 ");
  const auto truth = test::from_json<v1::Calibration>(print(text).out);
  // As worked out from the mounts in Bumble's own file.
  const Pose expected{Eigen::Quaterniond(0.70711, -0.70711, 0, 0).normalized().matrix(), {0.0669, 0.07244, -0.0791}};
  const Pose error = *wire::to_pose(truth.transforms().at("T_navcam_imu0")) * expected.inverse();
  EXPECT_LT(error.translation.norm() + rotation_log(error.rotation).norm(), 1e-5);
  EXPECT_EQ(truth.transforms().size(), 10U);
  EXPECT_NEAR(truth.time_offsets().at("dockcam").seconds(), 0.423, 1e-12);

  const auto knocked = test::from_json<v1::Calibration>(print(test::astrobee_text(true)).out);
  EXPECT_NEAR(knocked.cameras().at("navcam").intrinsics(2), 632.53684 + 9, 1e-9);
  EXPECT_THAT(print("threads: 1").err, HasSubstr("no camera is simulated"));
  EXPECT_THAT(test::run("calibd", {"--print-truth"}).err, HasSubstr("--print-truth needs a file"));
}

TEST(Config, TheShippedRobotsFactoryCalibrationIsItsTruth) {
  const test::Astrobee robot;
  for (const auto& [name, lens] : robot.config.factory().cameras())
    EXPECT_EQ(wire::to_lens(lens)->parameters(), robot.camera(name).lens.parameters());
  const Pose error = *wire::to_pose(robot.config.factory().transforms().at("T_hazcam_navcam")) *
                     robot.camera("navcam").T_body_cam.inverse() * robot.camera("hazcam").T_body_cam;
  EXPECT_LT(error.translation.norm() + rotation_log(error.rotation).norm(), 1e-5);
  // Astrobee's own code puts this ray there.
  EXPECT_LT((*robot.camera("navcam").lens.project({0.5, -0.25, 1}) - Eigen::Vector2d(931.1251, 400.0823)).norm(), 1e-3);
}

}  // namespace
}  // namespace calibd
