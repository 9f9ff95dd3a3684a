#include <fmt/format.h>

#include "drivers/sim/renderer.h"
#include "solver/geometry/lens_model.h"
#include "test/drivers/imu/scripted_devices.h"
#include "test/support/sensor_daemon.h"

// The real daemon on a scripted serial IMU, and on the stand-in for Royale. test/vm has the kernel's cameras.

namespace calibd {
namespace {

using test::eventually, testing::AllOf, testing::HasSubstr;
namespace fs = std::filesystem;

using Devices = test::SensorDaemon;

TEST_F(Devices, AnImuThatIsUnpluggedIsStartedAgainAndItsReadingsAreStored) {
  imu::frames::EpsonScript first("G366PDG0"), second("G366PDG0");
  imu::frames::ScriptedDevice device(first);
  fs::create_symlink(device.path(), scratch / "port");
  start(
      fmt::format("cameras {{ name: 'cam' width: 64 height: 48 stall_seconds: 600 fed {{}} }}\n"
                  "imus {{ name: 'imu0' stall_seconds: 600 serial_line {{ port: '{}' protocol: 'epson' }} }}",
                  scratch / "port"));
  const auto counts = [&] { return status().motion_sensors(0).health().counts(); };
  ask<v1::CaptureStatus>({"capture", "--motion", "--detach"});
  ASSERT_TRUE(eventually([&] { return counts().delivered() > 100; }));
  EXPECT_THAT(daemon->calibctl({"snapshot", "imu0"}).err, HasSubstr("a capture is reading it"));

  fs::remove(scratch / "port");
  device.unplug();
  ASSERT_TRUE(eventually([&] { return status().motion_sensors(0).health().state() == v1::SensorHealth::LOST; }));
  EXPECT_THAT(daemon->calibctl({"status"}).out, AllOf(HasSubstr("LOST"), HasSubstr(scratch / "port")));
  const unsigned before = counts().delivered();
  const imu::frames::ScriptedDevice again(second);
  fs::create_symlink(again.path(), scratch / "port");
  ASSERT_TRUE(eventually([&] { return counts().delivered() > before + 100; }));

  const auto recording = ask<v1::Recording>({"stop"});
  const v1::SensorCounts told = recording.capture().motion_sensors(0).counts();
  EXPECT_GE(told.reopened(), 1U);
  EXPECT_EQ(recording.motion_sensors(0).readings(), told.delivered());

  const auto preview = ask<v1::Preview>({"snapshot", "imu0"});
  EXPECT_EQ(preview.health().serial(), "X0000123");
  EXPECT_NEAR(preview.motion().mean().acceleration(2), imu::frames::kScriptedAcceleration[2], 1e-4);

  std::int64_t last = 0;
  store_after_kill()->readings.visit(1, "imu0", [&](const v1::Readings& run) {
    for (const v1::ImuReading& reading : run.imu()) {
      ASSERT_GT(reading.time_ns(), std::exchange(last, reading.time_ns()));
      ASSERT_NEAR(reading.rate(1), imu::frames::kScriptedRate[1], 1e-5);
    }
  });
  EXPECT_GT(last, 0);
}

TEST_F(Devices, AMissingOneEndsTheCaptureWithItsPath) {
  start(fmt::format("cameras {{ name: 'cam' width: 64 height: 48 v4l2 {{ device: '{}' }} }}", scratch / "video"));
  const v1::CaptureStatus outcome = ask<v1::Recording>({"capture"}, 1).capture();
  EXPECT_EQ(outcome.ending(), v1::CaptureStatus::CAMERA_LOST);
  EXPECT_THAT(outcome.message(), HasSubstr("cam: " + scratch / "video" + ": there is no such device"));
  scratch.write("video", "");
  EXPECT_THAT(daemon->calibctl({"snapshot"}).err, HasSubstr("this is no V4L2 device"));
}

#ifdef CALIBD_ROYALE
TEST_F(Devices, TwoTofCamerasAreCalibratedAtOnceAndOutlastBeingUnplugged) {
  // The true lens is 2 % longer than the one that the stand-in calls its maker's.
  LensParameters parameters = LensParameters::Zero();
  parameters.head<6>() << 214, 215, 110, 86, 0.1, -0.2;
  const sim::TrueCamera truth{{*find_lens_model("pinhole-radtan"), parameters, {224, 171}}};
  const Checkerboard board{9, 6, 0.04, 0.04};
  const sim::Renderer renderer(truth.lens, {.bits = 16, .white = 400});
  sim::Random random(1);
  std::string film;
  for (int view = 0; view < 23; ++view) {
    const auto pose = sim::hold_up(*Target::from_checkerboard(board), {&truth, 1}, {0.5, 0.8}, random);
    const GreyImage image = renderer.render(board, pose.value(), random);
    film.append(image.bytes.begin(), image.bytes.end());
  }
  ::setenv("ROYALE_STAND_IN_AMPLITUDE", scratch.write("film", film).c_str(), 1);
  ::setenv("ROYALE_STAND_IN_UNPLUGGED", (scratch / "unplugged").c_str(), 1);
  ::setenv("ROYALE_STAND_IN_SERIALS", "A,B", 1);
  start("royale_library: '" CALIBD_ROYALE_STAND_IN
        "'\n"
        "cameras { name: 'haz' serial: 'A' width: 224 height: 171 stall_seconds: 600 royale {} }\n"
        "cameras { name: 'perch' serial: 'B' width: 224 height: 171 stall_seconds: 600 royale { exposure_seconds: "
        "0.001 } }");
  for (const char* name : {"AMPLITUDE", "UNPLUGGED", "SERIALS"})
    ::unsetenv(fmt::format("ROYALE_STAND_IN_{}", name).c_str());

  const auto preview = ask<v1::Preview>({"snapshot", "perch", "--save", scratch / "perch.png"});
  EXPECT_NEAR(preview.picture().median_depth(), 1.25, 1e-3);
  EXPECT_EQ(preview.picture().factory_lens().intrinsics(0), 210);
  EXPECT_DOUBLE_EQ(preview.picture().exposure_seconds(), 0.001);

  const auto both = [&](const std::function<bool(const v1::CaptureStatus::CameraProgress&)>& holds) {
    return eventually([&] { return std::ranges::count_if(status().capture().cameras(), holds) == 2; });
  };
  ask<v1::CaptureStatus>({"capture", "--keep-going", "--detach"});
  ASSERT_TRUE(both([](const auto& camera) { return camera.views() >= 2; }));
  scratch.write("unplugged", "");
  ASSERT_TRUE(eventually([&] {
    return std::ranges::all_of(status().cameras(),
                               [](const auto& camera) { return camera.health().state() == v1::SensorHealth::LOST; });
  }));
  fs::remove(scratch / "unplugged");
  ASSERT_TRUE(both([](const auto& camera) { return camera.counts().reopened() >= 1 && camera.views() >= 12; }));
  const auto recording = ask<v1::Recording>({"stop"});
  EXPECT_FALSE(recording.capture().cameras(0).has_active_rms_px());
  EXPECT_GE(recording.cameras(0).with_depth() + recording.cameras(1).with_depth(), 10U);
  for (const auto& camera : recording.cameras()) EXPECT_EQ(camera.with_depth(), camera.with_pixels());
  for (const char* camera : {"haz", "perch"}) {
    const auto result = ask<v1::Calibration>({"solve", "cameras", "stored:1", "--camera", camera});
    EXPECT_NEAR(result.cameras().at(camera).intrinsics(0), 214, 1);
  }
  EXPECT_THAT(log(), AllOf(HasSubstr("is open again"), testing::Not(HasSubstr("breach"))));
}

TEST_F(Devices, ARecordingHasTheSerialNumberThatTheCameraTellsAndASwapIsNoticed) {
  start(
      "royale_library: '" CALIBD_ROYALE_STAND_IN
      "' cameras { name: 'haz' width: 224 height: 171 stall_seconds: 60 royale {} }"
      "factory { cameras { key: 'haz' value { serial: 'former' model: 'pinhole-radtan' intrinsics: [210, 210, 111, 85] "
      "distortion: [0, 0, 0, 0] } } }");
  EXPECT_EQ(status().cameras(0).mismatch(), "");
  const auto recording = ask<v1::Recording>({"capture", "--motion", "--seconds", "0.3"});
  EXPECT_EQ(recording.cameras(0).camera().serial(), "0005-1207-0034-0713");
  EXPECT_THAT(status().cameras(0).mismatch(), HasSubstr("made for serial number former"));
  ask<v1::Active>({"rollback"});
  EXPECT_THAT(daemon->calibctl({"activate", "1", "--force"}).err, HasSubstr("made for serial number former"));
}
#endif

}  // namespace
}  // namespace calibd
