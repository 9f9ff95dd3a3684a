#include "daemon/sensors/device_list.h"

#include <gmock/gmock.h>

#include "daemon/ctl/report/sensor_text.h"
#include "daemon/service/config.h"
#include "test/support/processes.h"

namespace calibd {
namespace {

using testing::AllOf, testing::HasSubstr;
using Found = std::vector<AttachedDevice>;

TEST(DeviceList, IsASoundConfigurationWhateverTheDevicesCallThemselves) {
  const std::string sly = "\" } }\nthreads: 7 # \xff";
  const v1::DeviceList list = device_list(
      {{"v4l2", Found{{"/dev/video0", sly, sly, {sly}, {640, 480}}, {"/dev/video1", "", "", {}, {}, "it is busy"}}},
       {"libcamera", unavailable("no udev\nthreads: 7")},
       {"serial_line", Found{{"/dev/ttyUSB0\nthreads: 7"}}}},
      {});
  const std::string text = ctl::devices_text(list);
  EXPECT_THAT(text, AllOf(HasSubstr("it is busy"), HasSubstr("no udev"), HasSubstr("# imus {")));
  const test::Scratch scratch;
  const auto settings = read_config(scratch.write("listed", text));
  ASSERT_TRUE(settings) << settings.error().message;
  EXPECT_EQ(settings->config.threads(), 0U);
  ASSERT_EQ(settings->config.cameras_size(), 1);
  EXPECT_EQ(settings->config.cameras(0).v4l2().device(), "/dev/video0");
}

TEST(SensorConfig, NamesTheLineOfEachMistake) {
  const std::string camera = "cameras { name: 'b' width: 64 height: 48 ";
  const std::vector<std::pair<std::string, std::string>> mistakes = {
      {camera + "v4l2 {} }", "cameras.v4l2.device: give one"},
      {camera + "v4l2 { device: '/dev/a' } }", "another sensor has it"},
      {camera + "v4l2 { device: '/dev/b' format: 'H264' } }", "GREY Y16"},
      {camera + "v4l2 { device: '/dev/b' format: 'YUYV' bayer: true } }", "only a grey format"},
      {camera + "v4l2 { device: '/dev/b' exposure_seconds: 30 } }", "cameras.v4l2.exposure_seconds"},
      {camera + "v4l2 { device: '/dev/b' readout_seconds: nan } }", "cameras.v4l2.readout_seconds"},
      {camera + "v4l2 { device: '/dev/b' controls { value: 1 } } }", "controls.name"},
      {camera + "fed { clock: 7 } }", "MONOTONIC, WALL or OWN"},
      {"imus { name: 'a' fed {} }", "another sensor has it"},
      {"imus { name: 'imu_0' fed {} }", "letters and digits"},
      {"imus { name: 'imu0' }", "`serial_line`"},
      {"imus { name: 'imu0' serial_line { port: '/dev/p' protocol: 'bosch' } }", "imus.serial_line.protocol"},
      {"imus { name: 'imu0' serial_line { port: '/dev/p' protocol: 'epson' rate_hz: 7 } }", "imus.serial_line.rate_hz"},
      {"poses { name: 'arm0' }", "`fed {}`"},
      {"poses { name: 'arm0' fed { stamp_delay_seconds: 30 } }", "poses.fed.stamp_delay_seconds"},
  };
  const test::Scratch scratch;
  for (const auto& [wrong, why] : mistakes) {
    const auto settings = read_config(
        scratch.write("c", "cameras { name: 'a' width: 64 height: 48 v4l2 { device: '/dev/a' } }\n" + wrong));
    ASSERT_FALSE(settings) << wrong;
    EXPECT_THAT(settings.error().message, AllOf(HasSubstr("line 2"), HasSubstr(why)));
  }
}

}  // namespace
}  // namespace calibd
