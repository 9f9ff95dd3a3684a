#include <fmt/core.h>

#include "test/support/robot_daemon.h"
#include "test/support/sensor_daemon.h"
#include "test/support/simulation.h"

// Monitors, by the real programs on the simulated vehicles.
namespace calibd {
namespace {

using test::eventually, test::replaced;
using testing::ElementsAre, testing::HasSubstr, testing::Not;

std::string simulated(const std::string& name) {
  return test::contents(CALIBD_SOURCE_DIR "/drivers/sim/" + name + ".txtpb");
}

std::string knocked_rover(int from_stop) {
  return simulated("rover") +
         replaced(simulated("knocked_rover"), "from_stop: 4", fmt::format("from_stop: {}", from_stop));
}

std::string monitor(const std::string& keys) {
  return "monitors { name: 'stereo' cameras: ['left', 'right'] " + keys + " }\n";
}

class Monitor : public test::RobotDaemon {
 protected:
  /// The monitor's, each as its code and its health.
  std::vector<std::string> events() {
    std::vector<std::string> told;
    const auto answer = daemon->connect().ask(test::command("fetch_telemetry { after_event: 0 }"));
    for (const v1::Event& event : answer->telemetry().events()) {
      if (event.subject() == "stereo") told.push_back(event.code() + " " + v1::Health_Name(event.health()));
    }
    return told;
  }
  bool has_told(std::size_t count) {
    return eventually([&] { return events().size() >= count; });
  }
  v1::Event check(int exit) { return ask<v1::Event>({"check"}, exit); }
};

TEST_F(Monitor, NoticesAKnockConfirmsItAndCorrectsItUnaided) {
  const std::string config = knocked_rover(4) + simulated("rover_monitor");
  start(config);
  ASSERT_TRUE(has_told(4));
  EXPECT_THAT(events(), ElementsAre("checked HEALTHY", "checked DRIFTED", "corrected DRIFTED", "checked HEALTHY"));

  const std::string truth = scratch.write("truth.json", test::run("calibd", {"--print-truth", scratch / "config"}).out);
  const auto left = ask<v1::Comparison>({"compare", "active", truth}).transforms().at("T_right_left");
  EXPECT_LT(left.turn_deg(), 0.05);
  EXPECT_LT(left.shift(), 0.001);
  EXPECT_THAT(daemon->calibctl({"show", "active"}).out, HasSubstr("monitor stereo"));
  EXPECT_EQ(status().calibrations(), 3);
}

TEST_F(Monitor, OnlyReportsUnlessItsPolicySaysMore) {
  start(knocked_rover(0) + monitor("laser: 'laser0'"));
  const v1::Event reported = check(3);
  EXPECT_EQ(reported.health(), v1::DRIFTED);
  EXPECT_EQ(status().calibrations(), 1);
  EXPECT_EQ(ask<v1::HealthPacket>({"health"}).calibrations(0).health(), v1::DRIFTED);
  EXPECT_THAT(daemon->calibctl({"jobs", "--watch", std::to_string(reported.job())}).out, HasSubstr("row error"));
  EXPECT_THAT(daemon->calibctl({"history", "--events"}).out, Not(HasSubstr("job_done")));

  restart(knocked_rover(0) + monitor("laser: 'laser0' policy: PREPARE"));
  EXPECT_THAT(check(3).message(), HasSubstr("`calibctl activate 2` corrects it"));
  EXPECT_EQ(status().active_calibration(), 1);
  EXPECT_EQ(daemon->calibctl({"activate", "2"}).exit, 0);
  EXPECT_EQ(check(0).health(), v1::HEALTHY);
  EXPECT_EQ(status().recordings(), 2);
}

TEST_F(Monitor, BelievesOnlyTheLatestCapture) {
  const auto health = [&] { return ask<v1::HealthPacket>({"health"}).calibrations(0).health(); };
  const std::string prepare = monitor("laser: 'laser0' policy: PREPARE");
  start(simulated("rover") + prepare);
  ask<v1::Recording>({"capture", "--stills", "--laser", "laser0", "--stops", "4"});
  restart(knocked_rover(0) + prepare);
  EXPECT_EQ(check(3).calibration(), 2);
  ask<v1::Calibration>({"solve", "laser-check", "stored:1"});
  ask<v1::Calibration>({"solve", "laser-check", "stored:2", "--max-row-error", "50", "--max-depth-error", "0.2"});
  EXPECT_EQ(health(), v1::DRIFTED);
  EXPECT_THAT(daemon->calibctl({"history", "--events", "--format", "csv"}).out,
              testing::ContainsRegex("job_done,stored:2"));

  restart(simulated("rover") + prepare);
  check(0);
  EXPECT_THAT(error({"activate", "2"}), HasSubstr("no longer finds"));
  EXPECT_EQ(daemon->calibctl({"activate", "2", "--force"}).exit, 0);
  EXPECT_THAT(error({"solve", "laser-check", "stored:1"}), HasSubstr("is older than"));
}

TEST_F(Monitor, RunsWhenTheTemperatureHasChangedAndWithinItsBudget) {
  const std::string config = simulated("rover") + monitor("epipolar {} thermometer: 'mast' change_celsius: 5") +
                             "thermometers { name: 'mast' fed {} }";
  const auto warm_to = [&](int celsius) {
    const std::string push = fmt::format("push_temperature {{ thermometer: 'mast' celsius: {} }}", celsius);
    EXPECT_TRUE(daemon->connect().ask(test::command(push)));
    return status().monitors(0);
  };
  const auto has_run = [&](std::uint32_t runs) {
    return eventually([&] { return status().monitors(0).runs() == runs; });
  };
  start(config + "health { monitor_cpu_share: 1 }");
  warm_to(-30);
  ASSERT_TRUE(has_run(1));
  EXPECT_THAT(warm_to(-27).activity(), Not(HasSubstr("°C")));
  warm_to(-24);
  ASSERT_TRUE(has_run(2));
  EXPECT_THAT(events(), ElementsAre("checked HEALTHY"));

  restart(config + "health { monitor_cpu_share: 0.001 }");
  warm_to(-30);
  ASSERT_TRUE(has_run(1));
  EXPECT_THAT(warm_to(20).activity(), HasSubstr("resting"));
  EXPECT_THAT(check(0).message(), HasSubstr("Depth is not verified"));
}

TEST_F(Monitor, CallsTheLaserWhenFeaturesShowADrift) {
  start(knocked_rover(0) + monitor("laser: 'laser0' thermometer: 'mute'") +
        "thermometers { name: 'mute' fed {} } health { monitor_cpu_share: 1 }\n"
        "monitors { name: 'rows' cameras: ['left', 'right'] epipolar {} }");
  EXPECT_EQ(ask<v1::Event>({"check", "rows"}, 3).health(), v1::DRIFTED);
  ASSERT_TRUE(has_told(1));
  EXPECT_THAT(daemon->calibctl({"history", "--events"}).out, HasSubstr("DRIFTED, after rows"));
}

TEST_F(Monitor, KeepsARequestThroughAKillAndCarriesItOutOnce) {
  const std::string parked = replaced(simulated("rover"), "stop_seconds: 3", "stop_seconds: 3600");
  start(replaced(parked, "hurried: true", "") + monitor("epipolar {} stops: 2 seconds: 3000"));
  EXPECT_THAT(error({"check", "other"}), HasSubstr("no monitor is named \"other\""));
  EXPECT_EQ(daemon->calibctl({"check", "--detach", "--command-id", "once"}).exit, 0);

  // A commanded capture takes the cameras from it.
  ASSERT_TRUE(eventually([&] { return status().has_capture(); }));
  EXPECT_EQ(ask<v1::Recording>({"capture", "--stills"}).capture().ending(), v1::CaptureStatus::LIMITS_MET);

  restart(simulated("rover") + monitor("epipolar {}"));
  ASSERT_TRUE(has_told(1));
  EXPECT_EQ(ask<v1::Event>({"check", "--command-id", "once"}).health(), v1::HEALTHY);
  EXPECT_EQ(status().monitors(0).runs(), 1);
}

TEST_F(Monitor, ChecksALensWheneverTheTargetIsInViewAndTellsOfALostCamera) {
  const auto watching = [](const std::string& camera) {
    return test::astrobee_text() + "monitors { name: 'stereo' target: 'dock' cameras: '" + camera + "' }\n";
  };
  start(watching("navcam") + "simulated_faults { camera: 'navcam' focal_share: 0.3 }");
  EXPECT_NE(check(3).health(), v1::UNCHECKED);
  restart(watching("navcam"));
  EXPECT_THAT(daemon->calibctl({"check"}).out, HasSubstr("reprojects to 0.0"));

  restart(watching("perchcam"));
  EXPECT_THAT(check(3).message(), HasSubstr("not in view"));
  const v1::RecordingList kept = ask<v1::RecordingList>({"recordings"});
  ASSERT_EQ(kept.recordings_size(), 1);
  EXPECT_EQ(kept.recordings(0).cameras(0).with_pixels(), 0);

  restart(replaced(watching("hazcam"), "name: \"hazcam\"", "stall_seconds: 0.3 name: \"hazcam\"") +
          "simulated_faults { camera: 'hazcam' vanishes_after_frames: 1 }");
  EXPECT_EQ(check(1).code(), "monitor_fault");
}

TEST(TargetCheck, RunsOnAFolderAgainstItsOwnChain) {
  const test::Scratch scratch;
  const test::Simulation truth{.cameras = {{test::make_lens("pinhole-fov", {1280, 960}, {600, 601, 640, 480, 0.9})}}};
  const std::string folder = scratch.write_recording("run", truth.target, truth.record(1));
  const auto solve = [&] { return test::calibctl({"solve", "target-check", folder}); };
  EXPECT_THAT(solve().out, HasSubstr("MISSING_CALIBRATION"));
  for (const auto& [w, health] : {std::pair{0.9, "HEALTHY"}, {0.6, "DRIFTED"}}) {
    scratch.write("run/camchain.yaml", fmt::format("cam0: {{camera_model: pinhole, intrinsics: [600, 601, 640, 480], "
                                                   "distortion_model: fov, distortion_coeffs: [{}]}}",
                                                   w));
    EXPECT_THAT(solve().out, HasSubstr(health));
  }
}

TEST(TargetCheck, FollowsTheChainToAThirdCamera) {
  const test::Scratch scratch;
  const Lens lens = test::make_lens("pinhole-fov", {1280, 960}, {600, 601, 640, 480, 0.9});
  for (const auto& [knock, health] : {std::pair{0.0, "HEALTHY"}, {0.02, "cam0 and cam2 disagree"}}) {
    const test::Simulation truth{.cameras = {{lens},
                                             {lens, {Eigen::Matrix3d::Identity(), {-0.05, 0, 0}}},
                                             {lens, {rotation_exp({knock, 0, 0}), {-0.1, 0, 0}}}}};
    const std::string folder = scratch.write_recording("run", truth.target, truth.record(1));
    std::string chain;
    for (const int camera : {0, 1, 2}) {
      chain += fmt::format(
          "cam{}: {{camera_model: pinhole, intrinsics: [600, 601, 640, 480], distortion_model: fov, distortion_coeffs: "
          "[0.9], T_cn_cnm1: [[1, 0, 0, -0.05], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]}}\n",
          camera);
    }
    scratch.write("run/camchain.yaml", chain);
    EXPECT_THAT(test::calibctl({"solve", "target-check", folder}).out, HasSubstr(health));
  }
}

}  // namespace
}  // namespace calibd
