#include <future>

#include <fmt/format.h>

#include "daemon/ctl/formats/image_file.h"
#include "daemon/wire/pixels.h"
#include "drivers/clock.h"
#include "drivers/sim/renderer.h"
#include "drivers/sim/stereo_pair.h"
#include "test/support/sensor_daemon.h"

// Sensors that other software feeds over the link.

namespace calibd {
namespace {

using test::command, test::eventually;
using testing::AllOf, testing::HasSubstr;

const std::string kSensors =
    "cameras { name: 'cam' width: 640 height: 480 stall_seconds: 600 fed { clock: WALL } }\n"
    "imus { name: 'imu0' stall_seconds: 600 fed {} }\n"
    "poses { name: 'arm0' stall_seconds: 600 fed { stamp_delay_seconds: 0.25 } }\n";

class Fed : public test::SensorDaemon {
 protected:
  GreyImage next_view() {
    const Target target = *Target::from_checkerboard(sim::kStereoBoard);
    return renderer_.render(sim::kStereoBoard, *sim::hold_up(target, {&camera, 1}, {}, random_), random_);
  }

  bool wants_frames() { return client->ask(command("push_frame { frame { camera: 'cam' } }"))->receipt().wanted(); }

  /// In two pieces.
  v1::PushReceipt push(const GreyImage& image, std::int64_t wall_ns, const v1::DepthMap* depth = nullptr) {
    const std::string bytes = *wire::encode_pixels(image);
    v1::Command piece =
        command(fmt::format("push_frame {{ frame {{ camera: 'cam' time_ns: {} bits: 8 encoding: ROW_DELTA_ZSTD size: "
                            "{} exposure_seconds: 0.003 }} }}",
                            wall_ns, bytes.size()));
    piece.mutable_push_frame()->set_data(bytes.substr(0, 100));
    EXPECT_FALSE(client->ask(piece)->receipt().queued());
    piece.mutable_push_frame()->set_offset(100);
    piece.mutable_push_frame()->set_data(bytes.substr(100));
    if (depth != nullptr) *piece.mutable_push_frame()->mutable_depth() = *depth;
    return client->ask(piece)->receipt();
  }

  static std::string imu_push(std::int64_t first_ns, int count) {
    std::string text = "push_readings { sensor: 'imu0' ";
    for (int i = 0; i < count; ++i)
      text += fmt::format("imu {{ time_ns: {} rate: [{}, 0, 0] acceleration: [0, 0, 9.8] }}", first_ns + 1000 * i,
                          0.01 * i);
    return text + "}";
  }
  std::string refusal(const std::string& text) {
    const auto answer = client->ask(command(text));
    return answer ? "it was not refused" : answer.error().message;
  }

  const sim::TrueCamera camera = sim::stereo_pair()[0];

 private:
  sim::Renderer renderer_{camera.lens, {}};
  sim::Random random_{1};
};

TEST_F(Fed, FramesCalibrateALensAndKeepTheirDepth) {
  start(kSensors);
  EXPECT_FALSE(push(next_view(), ClockReading::now().wall_ns).wanted());
  ask<v1::CaptureStatus>({"capture", "--keep-going", "--detach"});
  ASSERT_TRUE(eventually([&] { return wants_frames(); }));

  GreyImage wall = GreyImage::black({640, 480}, 16);
  std::ranges::fill(wall.bytes, 3);
  v1::DepthMap depth;
  depth.set_depth(*wire::encode_pixels(wall));
  depth.set_unit(0.001);
  const std::int64_t began_ns = now_ns();
  for (int view = 0; view < 12; ++view) {
    const GreyImage image = next_view();
    const std::int64_t stamp = ClockReading::now().wall_ns;
    EXPECT_TRUE(push(image, stamp, &depth).queued());
    EXPECT_FALSE(push(image, stamp).queued());
    std::this_thread::sleep_for(std::chrono::milliseconds(550));
  }
  const auto recording = ask<v1::Recording>({"stop"});
  EXPECT_EQ(recording.capture().cameras(0).frames(), 12U);
  EXPECT_EQ(recording.cameras(0).with_depth(), recording.cameras(0).views());
  EXPECT_FALSE(wants_frames());
  const auto result = ask<v1::Calibration>({"solve", "cameras", "stored:1"});
  for (int i = 0; i < 4; ++i) EXPECT_NEAR(result.cameras().at("cam").intrinsics(i), camera.lens.parameters()[i], 1);

  const auto store = store_after_kill();
  store->recordings.visit_findings(1, [&](const Finding& finding) {
    EXPECT_THAT(finding.observation.time_ns(), AllOf(testing::Gt(began_ns), testing::Lt(now_ns())));
    const StoredFrame frame = store->recordings.find_frame(1, "cam", finding.observation.time_ns()).value();
    EXPECT_EQ(frame.header.exposure_seconds(), 0.003);
    EXPECT_EQ(store->recordings.depth(frame).value().depth(), depth.depth());
  });
}

TEST_F(Fed, ReadingsThatAreAnsweredSurviveAKillAndNoneIsStoredTwice) {
  start(kSensors);
  EXPECT_FALSE(client->ask(command(imu_push(now_ns(), 1)))->receipt().wanted());
  ask<v1::CaptureStatus>({"capture", "--motion", "--detach"});
  const std::int64_t first = now_ns();
  EXPECT_EQ(client->ask(command(imu_push(first, 30)))->receipt().stored(), 30U);
  EXPECT_EQ(client->ask(command(imu_push(first, 50)))->receipt().stored(), 20U);
  const std::string pose = fmt::format(
      "push_readings {{ sensor: 'arm0' poses {{ time_ns: {} translation: [1, 2, 3] rotation_xyzw: [0, 0, 0, 1] }} }}",
      first);
  EXPECT_EQ(client->ask(command(pose))->receipt().stored(), 1U);

  const auto store = store_after_kill();
  v1::Readings all;
  for (const char* sensor : {"imu0", "arm0"})
    store->readings.visit(1, sensor, [&](const v1::Readings& run) { all.MergeFrom(run); });
  ASSERT_EQ(all.imu_size(), 50);
  for (int i = 0; i < 50; ++i) {
    EXPECT_EQ(all.imu(i).time_ns(), first + 1000 * i);
    EXPECT_EQ(all.imu(i).rate(0), 0.01 * i);
  }
  ASSERT_EQ(all.poses_size(), 1);
  EXPECT_EQ(all.poses(0).time_ns(), first - 250'000'000);
  EXPECT_EQ(store->recordings.summary(1).motion_sensors(1).readings(), 50U);
}

TEST_F(Fed, RefusesWhatIsNotSoundAndTellsTheGround) {
  start(kSensors);
  ask<v1::CaptureStatus>({"capture", "--motion", "--detach"});
  ASSERT_TRUE(eventually([&] { return wants_frames(); }));
  const std::string now = std::to_string(now_ns()),
                    frame = "push_frame { frame { camera: 'cam' bits: 8 encoding: ROW_DELTA_ZSTD size: 4 time_ns: ";
  const std::string sound = " rate: [0, 0, 0] acceleration: [0, 0, 0] } ",
                    imu = "push_readings { sensor: 'imu0' imu { time_ns: ";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"push_readings { sensor: 'cam' }", "choose among arm0, imu0"},
      {"push_frame { frame { camera: 'imu0' } }", "choose among cam"},
      {"push_readings { sensor: 'imu0' poses {} }", "push `imu`"},
      {imu + now + " rate: [0, nan, 0] acceleration: [0, 0, 0] } }", "rad/s"},
      {imu + now + sound + "imu { time_ns: " + now + sound + "}", "do not rise"},
      {"push_readings { sensor: 'arm0' poses { time_ns: 1 translation: [0, 0, 0] rotation_xyzw: [0, 0, 1, 1] } }",
       "length 1"},
      {imu + std::to_string(ClockReading::now().wall_ns) + sound + "}", "MONOTONIC clock"},
      {"push_frame { frame { camera: 'cam' bits: 8 size: 4 } data: 'abcd' }", "cannot be 640x480"},
      {frame + "1 } offset: 4294967295 data: 'ab' }", "past the frame's size"},
      {frame + "1 } data: 'abcd' depth { depth: 'a' } }", "no unit"},
      {frame + now + " } data: 'abcd' }", "WALL clock"},
  };
  for (const auto& [text, why] : cases) EXPECT_THAT(refusal(text), HasSubstr(why));
  EXPECT_THAT(daemon->calibctl({"status"}).out, AllOf(HasSubstr("MONOTONIC clock"), HasSubstr("WALL clock")));

  client->ask(command(frame + std::to_string(ClockReading::now().wall_ns) + " } data: 'abcd' }"))->receipt();
  EXPECT_TRUE(eventually([&] { return status().cameras(0).health().counts().damaged() == 1; }));
  EXPECT_EQ(ask<v1::Recording>({"stop"}).motion_sensors_size(), 0);
}

TEST_F(Fed, ACaptureEndsWhenItsReadingsCease) {
  start(
      "cameras { name: 'cam' width: 640 height: 480 stall_seconds: 600 fed {} } imus { name: 'imu0' stall_seconds: 0.5 "
      "fed {} }");
  const v1::CaptureStatus outcome = ask<v1::Recording>({"capture", "--motion"}, 1).capture();
  EXPECT_EQ(outcome.ending(), v1::CaptureStatus::SENSOR_LOST);
  EXPECT_THAT(outcome.message(), HasSubstr("imu0: no new reading has been pushed for 0.5 s"));
  EXPECT_THAT(daemon->calibctl({"capture", "--sensor", "arm0"}).err, HasSubstr("choose among imu0"));
}

TEST_F(Fed, ReadingsThatFillTheQuotaEndTheCaptureAsFull) {
  start(kSensors + "quota { store_megabytes: 1 }");
  ask<v1::CaptureStatus>({"capture", "--motion", "--detach"});
  unsigned answered = 0;
  for (int i = 0; i < 100; ++i) {
    const auto answer = client->ask(command(imu_push(now_ns(), 1000)));
    if (!answer) break;
    answered += answer->receipt().stored();
  }
  const auto recording = ask<v1::Recording>({"capture", "--watch", "1"}, 1);
  EXPECT_EQ(recording.capture().ending(), v1::CaptureStatus::FULL);
  EXPECT_EQ(recording.motion_sensors(0).readings(), answered);
}

TEST_F(Fed, ASnapshotThatIsAbandonedClosesItsCamera) {
  start(kSensors);
  std::optional<ctl::Client> asker = daemon->connect();
  ASSERT_TRUE(asker->ask(command("get_preview {}"), [](const v1::Answer&) { return false; }));
  ASSERT_TRUE(eventually([&] { return wants_frames(); }));
  asker.reset();
  EXPECT_TRUE(eventually([&] { return !wants_frames(); }));
}

TEST_F(Fed, ASnapshotIsSmallAndIsLentByARunningCapture) {
  start(kSensors);
  const GreyImage image = next_view();
  for (const bool is_capturing : {false, true}) {
    if (is_capturing) ask<v1::CaptureStatus>({"capture", "--keep-going", "--detach"});
    auto snapshot = std::async(std::launch::async, [&] { return daemon->connect().ask(command("get_preview {}")); });
    while (snapshot.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready)
      push(image, ClockReading::now().wall_ns);
    const v1::Answer answer = *snapshot.get();
    EXPECT_LT(answer.ByteSizeLong(), 15'000U);
    EXPECT_EQ(answer.preview().picture().height(), 120U);
    EXPECT_EQ(answer.preview().picture().sights(0).points(), 54U);
    EXPECT_TRUE(eventually([&] { return wants_frames() == is_capturing; }));
  }

  auto saved = std::async(std::launch::async, [&] {
    return daemon->calibctl({"snapshot", "--size", "640", "--save", scratch / "cam.png"});
  });
  while (saved.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready)
    push(image, ClockReading::now().wall_ns);
  EXPECT_THAT(saved.get().out, HasSubstr("board: 54 points"));
  EXPECT_EQ(ctl::read_image(scratch / "cam.png")->bytes, image.bytes);
  EXPECT_THAT(refusal("get_preview { sensor: 'arm0' }"), HasSubstr("choose among cam"));
  EXPECT_THAT(refusal("get_preview { max_side: 4000000000 }"), HasSubstr("16 to 1000"));
}

}  // namespace
}  // namespace calibd
