#include <fcntl.h>
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "daemon/ctl/formats/image_file.h"
#include "daemon/wire/pixels.h"
#include "daemon/wire/translate.h"
#include "drivers/sim/stereo_pair.h"
#include "solver/assess/lens_difference.h"
#include "test/vm/guest.h"

// The V4L2 driver on the kernel's own test camera. Nodes 0 and 2 capture, single- and multi-planar, and 1 and 3 are the
// outputs that loop into them.

namespace calibd {
namespace {

using test::shell, test::eventually;
using testing::AllOf, testing::HasSubstr;

GreyImage view(int number) {
  return *ctl::read_image(fmt::format("{}/cam0/{:04}.pgm", test::rendered_views(), number));
}

/// The image as a camera of that format would send it.
std::string encoded(const GreyImage& image, const std::string& format) {
  std::string bytes;
  for (const char y : image.bytes) {
    if (format == "YUYV")
      bytes += {y, '\x80'};
    else if (format == "UYVY")
      bytes += {'\x80', y};
    else if (format == "RGB3" || format == "BGR3")
      bytes += {y, y, y};
    else if (format == "XR24")
      bytes += {y, y, y, '\0'};
    else if (format == "Y16")
      bytes += {'\0', y};
    else if (format == "Y10")
      bytes += {static_cast<char>(y << 2), static_cast<char>(static_cast<unsigned char>(y) >> 6)};
    else
      bytes += y;
  }
  if (format == "NV12" || format == "NM12") bytes.append(bytes.size() / 2, '\x80');
  return bytes;
}

class Vivid : public test::DeviceTest {
 protected:
  void SetUp() override {
    shell(
        "modprobe vivid n_devs=2 multiplanar=1,2 node_types=0x101,0x101 ccs_cap_mode=0,0 ccs_out_mode=0,0 "
        "vid_cap_nr=0,2 vid_out_nr=1,3 && udevadm settle");
  }
  void TearDown() override {
    DeviceTest::TearDown();
    stop_loop();
    shell("udevadm settle; modprobe -r vivid");
  }

  static std::string camera(const std::string& name, int node, const std::string& settings,
                            const char* size = "width: 640 height: 480") {
    return fmt::format("cameras {{ name: '{}' {} stall_seconds: 90 v4l2 {{ device: '/dev/video{}' {} }} }}\n", name,
                       size, node, settings);
  }
  static std::string webcam(const std::string& name, int node, const std::string& settings = "") {
    return camera(name, node, "input: 0 rate_hz: 5 " + settings, "width: 320 height: 180");
  }

  /// Plays frames into a capture node's HDMI input, at 640x480, again and again.
  void loop(int node, const std::string& format, const std::string& frames, const char* options = "") {
    stop_loop();
    const std::string fourcc = fmt::format("'{:4}'", format), timing = "--set-dv-bt-timings=index=0";
    shell(fmt::format("v4l2-ctl -d {} --set-input=3 {} -c loop_video=1,osd_text_mode=2", node, timing));
    shell(fmt::format("v4l2-ctl -d {} --set-output=1 {} --set-fmt-video-out=width=640,height=480,pixelformat={}",
                      node + 1, timing, fourcc));
    shell(fmt::format(
        "systemd-run --quiet --unit=loop v4l2-ctl -d {} --stream-out-mmap=3 --stream-loop --stream-from={} {}",
        node + 1, scratch.write("frames", frames), options));
    is_looping_ = true;
  }
  void stop_loop() {
    if (std::exchange(is_looping_, false)) shell("systemctl stop loop");
  }

  v1::Preview preview(const std::string& name) {
    const auto answer = daemon->connect().ask(test::command("get_preview { max_side: 640 sensor: '" + name + "' }"));
    EXPECT_TRUE(answer) << answer.error().message;
    return answer ? answer->preview() : v1::Preview();
  }
  /// The mean difference from an image, once both have the same brightest pixel. 255 if it is of another size.
  static double difference(const v1::Preview& preview, const GreyImage& expected) {
    v1::Frame header;
    header.set_bits(8);
    header.set_encoding(v1::Frame::ROW_DELTA_ZSTD);
    const auto image = wire::decode_pixels(header, expected.resolution, preview.picture().pixels());
    if (!image) return 255;
    const double scale = preview.picture().bits() == 16 ? std::ranges::max(expected.bytes) / 255.0 : 1;
    double sum = 0;
    for (std::size_t i = 0; i < expected.bytes.size(); ++i)
      sum += std::abs(scale * image->bytes[i] - expected.bytes[i]);
    return sum / static_cast<double>(expected.bytes.size());
  }

 private:
  bool is_looping_ = false;
};

TEST_F(Vivid, GivesBackALoopedImageInEachFormat) {
  const GreyImage image = view(1);
  const std::vector<std::pair<int, std::string>> cases = {{0, "GREY"}, {0, "Y10"},  {0, "Y16"},  {0, "YUYV"},
                                                          {0, "UYVY"}, {0, "NV12"}, {0, "RGB3"}, {0, "XR24"},
                                                          {0, "GRBG"}, {2, "NM12"}, {2, "GREY"}};
  for (const auto& [node, format] : cases) {
    SCOPED_TRACE(fmt::format("{} on node {}", format, node));
    start(camera("cam", node, "input: 3 format: '" + format + "'"));
    loop(node, format, encoded(image, format));
    v1::Preview seen;
    ASSERT_TRUE(eventually([&] { return HasFailure() || difference(seen = preview("cam"), image) < 3; }));
    ASSERT_FALSE(HasFailure());
    EXPECT_THAT(seen.health().mode(), testing::StartsWith(format));
    EXPECT_EQ(seen.picture().sights(0).points(), 54U);
    // A mosaic is blended, and 16 bits are rounded for the preview. All else comes through bit for bit.
    if (format != "GRBG") {
      EXPECT_LE(difference(seen, image), format.starts_with("Y1") ? 0.3 : 0);
    }
    fmt::print("{} on node {}: mean difference {:.3f}\n", format, node, difference(seen, image));
  }
}

TEST_F(Vivid, CalibratesToTheKnownLensFromLoopedViewsOfAMosaicThatItCallsGrey) {
  // Each colour has its own gain, so the board is found only if the mosaic is undone.
  std::string frames;
  for (int number = 1; number <= 16; ++number) {
    GreyImage image = view(number);
    for (std::size_t i = 0; i < image.bytes.size(); ++i) {
      constexpr std::array kGains = {1.0, 0.55, 0.7, 1.0};
      image.bytes[i] = static_cast<std::uint8_t>(std::lround(image.bytes[i] * kGains[i / 640 % 2 * 2 + i % 2]));
    }
    frames += encoded(image, "GREY");
  }
  start(camera("cam", 0, "input: 3 bayer: true"));
  loop(0, "GREY", frames);
  ask<v1::CaptureStatus>({"capture", "--keep-going", "--detach"});
  EXPECT_TRUE(eventually([&] { return progress(0).views() >= 13; }));
  ask<v1::Recording>({"stop"});

  const auto result = ask<v1::Calibration>({"solve", "cameras", "stored:1"});
  ASSERT_TRUE(result.accepted());
  const Lens truth = sim::stereo_pair()[0].lens, found = *wire::to_lens(result.cameras().at("cam"));
  const Eigen::Vector4d error = found.parameters().head<4>() - truth.parameters().head<4>();
  fmt::print("{} views, {:.3f} px RMS; fx, fy, cx, cy are off by {:.3f} px; over the image {:.3f} px\n",
             result.cameras().at("cam").views_used(), result.cameras().at("cam").rms_px(),
             fmt::join(error.data(), error.data() + 4, " "), difference_between(found, truth).rms_px);
  // A grid shifted by half a pixel would move the principal point by as much.
  EXPECT_LT(error.cwiseAbs().maxCoeff(), 0.35);
}

TEST_F(Vivid, CountsDroppedAndDamagedBuffersAndOutlastsWrapsAndANewDate) {
  start(webcam("cam", 0,
               "controls { name: 'wrap_sequence_number' value: 1 } controls { name: 'wrap_timestamp' value: 1 }") +
        webcam("other", 2));
  ask<v1::CaptureStatus>({"capture", "--motion", "--seconds", "3000", "--detach"});
  const auto began = std::chrono::steady_clock::now();
  ASSERT_TRUE(await_frames(0, 5));
  const v1::SensorCounts before = progress(0).counts();
  EXPECT_EQ(before.damaged(), 0U);

  shell("v4l2-ctl -d 0 -c percentage_of_dropped_buffers=50");
  ASSERT_TRUE(await_frames(0, 20));
  shell("v4l2-ctl -d 0 -c percentage_of_dropped_buffers=0,inject_v4l2_buf_flag_error=1");
  EXPECT_GE(progress(0).counts().missed(), before.missed() + 4);
  EXPECT_TRUE(eventually([&] { return progress(0).counts().damaged() == 1; }));

  shell("date -s '-3 days'");
  ASSERT_TRUE(await_frames(1, 5));
  shell("date -s '+30 days'");
  // The sequence number wraps after 128 frames, and the stamp after 16 s.
  ASSERT_TRUE(eventually([&] { return progress(0).frames() + progress(0).counts().missed() > 150; }));
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  const v1::CaptureStatus outcome = ask<v1::Recording>({"stop"}).capture();
  EXPECT_EQ(outcome.ending(), v1::CaptureStatus::STOPPED);
  EXPECT_NEAR(outcome.seconds(), seconds, 8);
  for (const auto& camera : outcome.cameras()) {
    const v1::SensorCounts& counts = camera.counts();
    EXPECT_NEAR(counts.delivered() + counts.missed() + counts.damaged(), 5 * outcome.seconds(), 15) << camera.name();
  }
  fmt::print("{}\n", outcome.cameras(0).counts().ShortDebugString());
}

TEST_F(Vivid, ReopensADisconnectedCameraWhileTheOtherGoesOn) {
  start(webcam("cam", 0) + webcam("other", 2));
  ask<v1::CaptureStatus>({"capture", "--motion", "--seconds", "3000", "--detach"});
  ASSERT_TRUE(await_frames(0, 3));
  // The device stays away for as long as anything has it open.
  Descriptor holder(::open("/dev/video0", O_RDWR | O_CLOEXEC));
  shell("v4l2-ctl -d 0 -c disconnect=1 || true");
  ASSERT_TRUE(eventually([&] { return health().state() == v1::SensorHealth::LOST; }));
  EXPECT_THAT(health().fault(), HasSubstr("/dev/video0"));
  EXPECT_TRUE(await_frames(1, 10));
  EXPECT_EQ(health().state(), v1::SensorHealth::LOST);
  fmt::print("{}\n", health().fault());

  holder = Descriptor();
  EXPECT_TRUE(await_frames(0, 5));
  EXPECT_EQ(health().fault(), "");
  const v1::CaptureStatus outcome = ask<v1::Recording>({"stop"}).capture();
  EXPECT_EQ(outcome.ending(), v1::CaptureStatus::STOPPED);
  EXPECT_EQ(outcome.cameras(0).counts().reopened(), 1U);
  EXPECT_EQ(outcome.cameras(1).counts().reopened(), 0U);
}

TEST_F(Vivid, SaysWhatIsWrongAndWhatItOffers) {
  const auto refusal_of = [&](const std::string& config) {
    start(config);
    return refusal("cam");
  };
  EXPECT_THAT(refusal_of(webcam("cam", 9)), AllOf(HasSubstr("/dev/video9: there is no such"), HasSubstr("(vivid)")));
  EXPECT_THAT(refusal_of(webcam("cam", 1)), HasSubstr("/dev/video1: this node streams no camera's frames"));
  EXPECT_THAT(refusal_of(webcam("cam", 0, "format: 'MJPG'")), AllOf(HasSubstr("as MJPG"), HasSubstr("YUYV")));
  EXPECT_THAT(refusal_of(camera("cam", 0, "input: 0", "width: 1280 height: 960")),
              AllOf(HasSubstr("1280x960"), HasSubstr("640x360 640x480 1280x720")));
  EXPECT_THAT(refusal_of(camera("cam", 0, "input: 7")), HasSubstr("3 (HDMI"));
  EXPECT_THAT(refusal_of(camera("cam", 0, "input: 0 rate_hz: 500")), HasSubstr("its nearest is"));
  EXPECT_THAT(refusal_of(webcam("cam", 0, "gain: 999")), HasSubstr("from 0 to 255"));
  EXPECT_THAT(refusal_of(webcam("cam", 0, "exposure_seconds: 0.01")), HasSubstr("brightness"));

  start(webcam("cam", 0, "gain: 77"));
  shell("v4l2-ctl -d 0 -c inject_vidioc_streamon_error=1");
  EXPECT_THAT(refusal("cam"), HasSubstr("cannot start it"));
  preview("cam");
  EXPECT_EQ(shell("v4l2-ctl -d 0 -C gain_automatic"), "gain_automatic: 0");
  EXPECT_EQ(shell("v4l2-ctl -d 0 -C gain"), "gain: 77");
  EXPECT_EQ(shell(fmt::format("ls -l /proc/{}/fd | grep -c /dev/video || true", daemon->process())), "0");

  shell("systemd-run --quiet --unit=rival v4l2-ctl -d 0 -c gain=5 --stream-mmap");
  EXPECT_TRUE(eventually(
      [] { return shell("grep -c /dev/video /proc/$(systemctl show -P MainPID rival)/maps || true") != "0"; }));
  EXPECT_THAT(refusal("cam"), HasSubstr("another program is using it"));
  EXPECT_EQ(shell("v4l2-ctl -d 0 -C gain"), "gain: 5");
  shell("systemctl stop rival");

  EXPECT_THAT(shell("setpriv --reuid=nobody --regid=nogroup --clear-groups calibctl devices"),
              AllOf(HasSubstr("Permission denied"), HasSubstr("# cameras {")));
}

TEST_F(Vivid, IsListedAsAConfigurationThatWorks) {
  const std::string listed = test::calibctl({"devices"}).out;
  fmt::print("{}", listed);
  EXPECT_THAT(listed, AllOf(HasSubstr("# v4l2  /dev/v4l/by-path/"), HasSubstr("name: \"cam1\"")));
  const test::Run run =
      test::calibctl({"snapshot", "cam1", "--config", scratch.write("listed", listed), "--save", scratch / "cam1.png"});
  fmt::print("{}", run.out);
  EXPECT_EQ(run.exit, 0) << run.err;
  EXPECT_EQ(ctl::read_image(scratch / "cam1.png")->resolution.width, 160);
}

}  // namespace
}  // namespace calibd
