#include <csignal>

#include <gmock/gmock.h>

#include "test/support/imu_at_rest.h"
#include "test/support/processes.h"
#include "test/support/shared_data.h"
#include "test/support/simulation.h"

// An IMU's log on its way into the store, and `solve imu-noise`.
namespace calibd {
namespace {

using test::calibctl, test::command, test::from_json;
using testing::AllOf, testing::HasSubstr;

class ImuLogs : public testing::Test {
 protected:
  std::string outcome(const std::string& text) {
    const auto answer = daemon.connect().ask(command(text));
    return answer ? "done " + answer->ShortDebugString() : answer.error().message;
  }
  /// A recording of only that log, under that name.
  std::string write_log(const std::string& name, const test::ImuAtRest& imu = {.seconds = 300}) {
    scratch.write(name + "/imu0/data.csv", test::to_csv(imu.record(1)));
    return scratch / name;
  }

  test::Scratch scratch;
  test::Daemon daemon;
};

TEST_F(ImuLogs, ReadingsAreStoredOnceAndWholeOrNotAtAll) {
  ASSERT_THAT(outcome("begin_recording { imus { name: 'imu0' } }"), HasSubstr("done"));
  const std::string reading = "imu { time_ns: 5 rate: [0, 0, 0] acceleration: [0, 0, 9.8] }";
  const auto put = [](const std::string& run) { return "put_readings { recording: 1 readings { " + run + " } }"; };
  const std::string twice = "id: 'a' " + put("sensor: 'imu0' " + reading + reading);
  EXPECT_THAT(outcome(twice), HasSubstr("done"));
  daemon.stop(SIGKILL);
  daemon.start();
  EXPECT_THAT(outcome(twice), HasSubstr("done"));

  const std::string sound = "sensor: 'imu0' " + reading;
  EXPECT_THAT(outcome(put(sound + "imu { time_ns: 7 rate: [0, nan, 0] acceleration: [0, 0, 0] }")),
              HasSubstr("at 7 ns"));
  EXPECT_THAT(outcome(put(sound + "imu { rate: [0, 0] acceleration: [0, 0, 0] }")), HasSubstr("three rates"));
  EXPECT_THAT(outcome(put(sound + "poses {}")), HasSubstr("no `poses`"));
  EXPECT_THAT(outcome(put("sensor: 'imu1' " + reading)), HasSubstr("no IMU or arm \"imu1\""));
  EXPECT_THAT(outcome("put_observations { recording: 1 observations { camera: 'cam0' } }"), HasSubstr("no camera"));
  EXPECT_THAT(outcome("finish_recording { recording: 1 }"), HasSubstr("sensor: \"imu0\" readings: 2 "));
  EXPECT_THAT(outcome(put(sound)), HasSubstr("is finished"));
  EXPECT_THAT(outcome("solve { recording: 1 cameras {} }"), HasSubstr("has no camera"));
  EXPECT_THAT(outcome("solve { recording: 1 imu_noise { imu: 'imu1' } }"), HasSubstr("choose among imu0"));
  EXPECT_THAT(outcome("solve { recording: 1 imu_noise {} }"),
              AllOf(HasSubstr("LOG_TOO_SHORT"), HasSubstr("repeated: 1")));
}

TEST_F(ImuLogs, AHeaderIsCheckedWithItsImusAndItsChain) {
  const std::string rig =
      "target { aprilgrid { cols: 2 rows: 2 size: 0.1 spacing: 0.3 } } cameras { name: 'a' width: 640 height: 480 } "
      "cameras { name: 'b' width: 640 height: 480 } ";
  const std::string lens = "lenses { camera: 'a' model: 'pinhole-fov' intrinsics: [500, 500, 320, 240] ",
                    link = "links { to: 'b' from: 'a' translation: [0, 0, 0] rotation_xyzw: [0, 0, 0, ";
  const std::vector<std::pair<std::string, const char*>> cases = {
      {"", "no target"},
      {"imus { name: 'imu_0' }", "cannot name an IMU"},
      {"imus { name: 'i' noise { gyroscope_noise_density: 1e-4 } }", "all four"},
      {"imus { name: 'i' noise { update_rate: nan } }", "in Hz"},
      {"imus { name: 'i' } cameras { name: 'a' width: 640 height: 480 }", "their pose in camchain.yaml"},
      {rig + "imus { name: 'a' }", "listed twice"},
      {rig + "chain { lenses { camera: 'c' } }", "none of the cameras"},
      {rig + "chain { " + lens + "} }", "do not fit pinhole-fov"},
      {rig + "chain { " + lens + "distortion: inf } }", "not finite"},
      {rig + "chain { " + link + "2] } }", "length 1"},
      {rig + "chain { " + link + "1] } " + link + "1] } }", "given twice"},
      {rig + "imus { name: 'i' } chain { " + lens + "distortion: 0.9 } " + link + "1] } }", "done"}};
  for (const auto& [header, why] : cases)
    EXPECT_THAT(outcome("begin_recording { " + header + " }"), HasSubstr(why)) << header;
}

TEST_F(ImuLogs, NoiseIsSolvedSavedActivatedAndRolledBack) {
  const test::ImuAtRest imu{.seconds = 1800};
  const test::Run run =
      daemon.calibctl({"solve", "imu-noise", write_log("rest", imu), "--json", "--save", scratch / "n.json"});
  ASSERT_EQ(run.exit, 0) << run.err << run.out;
  const v1::ImuEstimate found = from_json<v1::Calibration>(run.out).imus().at("imu0");
  EXPECT_EQ(found.readings(), 36'000);
  EXPECT_NEAR(found.noise().gyroscope_noise_density() / imu.noise.gyro_density, 1, 0.04);
  EXPECT_NEAR(found.noise().accelerometer_random_walk() / imu.noise.accelerometer_walk, 1, 0.25);
  EXPECT_NEAR(found.noise().update_rate(), 20, 1e-6);

  const std::string line = fmt::format("gyroscope_noise_density:     {:.3e}", found.noise().gyroscope_noise_density());
  EXPECT_THAT(calibctl({"show", scratch / "n.json"}).out,
              AllOf(HasSubstr(line), HasSubstr("at 1 s"), HasSubstr("ACCEPTED")));
  EXPECT_THAT(daemon.calibctl({"activate", "1"}).out, HasSubstr("noise_imu0"));
  EXPECT_THAT(daemon.calibctl({"show", "active"}).out, HasSubstr(line));
  EXPECT_THAT(daemon.calibctl({"rollback"}).out, HasSubstr("No calibration is active"));
}

TEST_F(ImuLogs, NoiseOfAnotherDeviceIsNeverActivated) {
  const test::Daemon robot({"--config", scratch.write("config", "imus { name: 'imu0' serial: 'B' fed {} }")});
  scratch.write("rest/imu0/sensor.yaml", "serial: A");
  ASSERT_EQ(robot.calibctl({"upload", write_log("rest")}).exit, 0);
  ASSERT_EQ(robot.calibctl({"solve", "imu-noise", "stored:1"}).exit, 0);
  EXPECT_THAT(robot.calibctl({"activate", "1", "--force"}).err, HasSubstr("made for serial number A, but imu0's is B"));
}

TEST_F(ImuLogs, AProcedureReadsOnlyWhatItNeeds) {
  const test::Simulation simulation{.views = 10};
  const std::string views = scratch.write_recording("views", simulation.target, simulation.record(1));
  const test::Run missing = daemon.calibctl({"solve", "imu-noise", views});
  EXPECT_EQ(missing.exit, 2);
  EXPECT_THAT(missing.err, HasSubstr("imu0/data.csv: there is no such file"));

  scratch.write("views/imu0/data.csv", "1,2\n");
  scratch.write("views/camchain.yaml", "cam0: [");
  EXPECT_EQ(daemon.calibctl({"solve", "cameras", views, "--model", "pinhole-radtan"}).exit, 0);
  const test::Run upload = daemon.calibctl({"upload", views});
  EXPECT_EQ(upload.exit, 0);
  EXPECT_THAT(upload.err, AllOf(HasSubstr("data.csv"), HasSubstr("camchain.yaml"), HasSubstr("left out")));
  EXPECT_THAT(daemon.calibctl({"solve", "imu-noise", "stored:2"}).err, HasSubstr("no IMU readings"));

  scratch.write("views/target.yaml", "[");
  scratch.write("views/imu0/sensor.yaml", "gyroscope_noise_density: to be measured");
  EXPECT_EQ(daemon.calibctl({"solve", "imu-noise", write_log("views")}).exit, 0);
  EXPECT_THAT(calibctl({"solve", "imu-noise", views, "--gravity", "0"}).err,
              HasSubstr("--gravity is not for `solve imu-noise`"));
}

TEST(Recording, AllanDeviationOfARealImuAtRest) {
  NEEDS_DATA("imu-static");
  const test::Run run = calibctl({"solve", "imu-noise", folder, "--json"});
  ASSERT_EQ(run.exit, 0) << run.err << run.out;
  const v1::ImuEstimate imu = from_json<v1::Calibration>(run.out).imus().at("imu0");
  const auto second =
      std::ranges::find_if(imu.allan_deviation(), [](const auto& p) { return std::abs(p.tau() - 1) < 1e-6; });
  ASSERT_NE(second, imu.allan_deviation().end());
  // From its reference.json.
  const std::array gyro = {7.14e-4, 7.51e-4, 6.76e-4}, accelerometer = {7.07e-3, 5.02e-3, 6.09e-3};
  for (int i = 0; i < 3; ++i) {
    EXPECT_NEAR(second->gyroscope(i) / gyro[i], 1, 0.05);
    EXPECT_NEAR(second->accelerometer(i) / accelerometer[i], 1, 0.05);
    EXPECT_NEAR(imu.gyroscope().noise_density(i) / gyro[i], 1, 0.05);
    EXPECT_NEAR(imu.accelerometer().noise_density(i) / accelerometer[i], 1, 0.05);
  }
  EXPECT_EQ(imu.gyroscope().random_walk(0), 0);
  EXPECT_NEAR(std::log2(imu.accelerometer().random_walk(0) / 4.11e-4), 0, 1);
}

}  // namespace
}  // namespace calibd
