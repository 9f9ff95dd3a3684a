#include <fmt/format.h>
#include <gmock/gmock.h>

#include "daemon/ctl/formats/image_file.h"
#include "test/vm/guest.h"

// The libcamera driver on the kernel's test pipeline, whose sensor shows colour bars.

namespace calibd {
namespace {

using test::shell, test::eventually;
using testing::AllOf, testing::HasSubstr;

std::string camera(const std::string& settings, const char* size = "width: 648 height: 480") {
  return fmt::format("cameras {{ name: 'cam' {} stall_seconds: 90 libcamera {{ {} }} }}\n", size, settings);
}
const std::string kId = "id: 'platform/vimc.0 Sensor B' ";

class Vimc : public test::DeviceTest {
 protected:
  void SetUp() override { shell("modprobe vimc && udevadm settle"); }
  void TearDown() override {
    DeviceTest::TearDown();
    shell("udevadm settle; modprobe -r vimc");
  }
};

TEST_F(Vimc, GivesItsColourBarsInTheOrderOfTheirBrightness) {
  start(camera(kId));
  const auto listed = ask<v1::DeviceList>({"devices"});
  EXPECT_THAT(listed.config(), HasSubstr("libcamera { id: \"platform/vimc.0 Sensor B\" }"));

  const auto preview = ask<v1::Preview>({"snapshot", "--size", "648", "--save", scratch / "bars.pgm"});
  EXPECT_THAT(preview.age_seconds(), AllOf(testing::Gt(0), testing::Lt(5)));
  const auto image = ctl::read_image(scratch / "bars.pgm");
  ASSERT_TRUE(image);
  // White, yellow, cyan, green, magenta, red, blue and black. With red and blue exchanged they would not fall.
  std::vector<int> bars;
  for (int bar = 0; bar < 8; ++bar) bars.push_back(image->bytes[400 * 648 + 81 * bar + 40]);
  fmt::print("{}: {}\n", preview.health().mode(), fmt::join(bars, " "));
  EXPECT_EQ(std::ranges::adjacent_find(bars, std::less_equal()), bars.end());
  EXPECT_EQ(shell(fmt::format("ls -l /proc/{}/fd | grep -c -e /dev/video -e /dev/media || true", daemon->process())),
            "0");
}

TEST_F(Vimc, RecyclesItsRequestsAndOutlastsBeingUnplugged) {
  start(camera(kId, "width: 324 height: 240"));
  ask<v1::CaptureStatus>({"capture", "--motion", "--seconds", "3000", "--detach"});
  ASSERT_TRUE(await_frames(0, 20));

  shell("echo vimc.0 >/sys/bus/platform/drivers/vimc/unbind");
  ASSERT_TRUE(eventually([&] { return health().state() == v1::SensorHealth::LOST; }));
  fmt::print("{}\n", health().fault());
  shell("echo vimc.0 >/sys/bus/platform/drivers/vimc/bind");
  ASSERT_TRUE(eventually([&] { return health().counts().reopened() > 0; }));
  EXPECT_TRUE(await_frames(0, 10));
  EXPECT_EQ(ask<v1::Recording>({"stop"}).capture().ending(), v1::CaptureStatus::STOPPED);
}

TEST_F(Vimc, SaysWhatIsWrongAndWhatItOffers) {
  start(camera("id: 'other'"));
  EXPECT_THAT(refusal("cam"), HasSubstr("choose among \"platform/vimc.0 Sensor B\""));
  start(camera(kId + "format: 'NV12'"));
  EXPECT_THAT(refusal("cam"), AllOf(HasSubstr("as NV12"), HasSubstr("BGR888")));
  start(camera(kId, "width: 641 height: 480"));
  EXPECT_THAT(refusal("cam"), HasSubstr("it does not give 641x480"));
  start(camera(kId + "exposure_seconds: 0.01"));
  EXPECT_THAT(refusal("cam"), HasSubstr("no control for exposure_seconds"));
}

}  // namespace
}  // namespace calibd
