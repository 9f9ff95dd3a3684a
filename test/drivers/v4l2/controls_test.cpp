#include "drivers/v4l2/controls.h"

#include <cerrno>
#include <cstring>
#include <map>

#include <gmock/gmock.h>
#include <linux/videodev2.h>

namespace calibd::v4l2 {
namespace {

using testing::AllOf, testing::HasSubstr;

/// The controls of a USB camera, which takes no exposure while that is automatic.
struct Webcam {
  struct Control {
    const char* name;
    int least, most, value;
  };
  std::map<std::uint32_t, Control> controls = {
      {V4L2_CID_GAIN, {"Gain", 0, 127, 10}},
      {V4L2_CID_EXPOSURE_AUTO, {"Auto Exposure", 0, 3, V4L2_EXPOSURE_APERTURE_PRIORITY}},
      {V4L2_CID_EXPOSURE_ABSOLUTE, {"Exposure Time, Absolute", 1, 5000, 156}},
      {V4L2_CID_FOCUS_AUTO, {"Focus, Automatic Continuous", 0, 1, 1}}};

  bool answer(unsigned long code, void* argument) {
    errno = EINVAL;
    if (code == VIDIOC_QUERYCTRL) {
      auto& entry = *static_cast<v4l2_queryctrl*>(argument);
      const auto next = controls.upper_bound(entry.id & ~V4L2_CTRL_FLAG_NEXT_CTRL);
      if (next == controls.end()) return false;
      entry = {next->first, V4L2_CTRL_TYPE_INTEGER, {}, next->second.least, next->second.most, 1, 0, 0, {}};
      std::memcpy(entry.name, next->second.name, std::strlen(next->second.name) + 1);
      return true;
    }
    auto& control = *static_cast<v4l2_control*>(argument);
    if (code == VIDIOC_G_CTRL) control.value = controls.at(control.id).value;
    errno = EACCES;
    if (code == VIDIOC_S_CTRL && control.id == V4L2_CID_EXPOSURE_ABSOLUTE &&
        controls.at(V4L2_CID_EXPOSURE_AUTO).value != V4L2_EXPOSURE_MANUAL)
      return false;
    controls.at(control.id).value = control.value;
    return true;
  }
};

class V4l2Controls : public testing::Test {
 protected:
  Webcam webcam;
  const Controls controls{std::bind_front(&Webcam::answer, &webcam)};
};

TEST_F(V4l2Controls, SetAstrobeesExposureAndGainAndHoldTheFocus) {
  EXPECT_EQ(controls.exposure_seconds(), 0);
  ASSERT_TRUE(controls.apply({.exposure_seconds = 0.003, .gain = 105}));
  EXPECT_EQ(webcam.controls.at(V4L2_CID_EXPOSURE_ABSOLUTE).value, 30);
  EXPECT_EQ(webcam.controls.at(V4L2_CID_GAIN).value, 105);
  EXPECT_EQ(webcam.controls.at(V4L2_CID_FOCUS_AUTO).value, 0);
  EXPECT_DOUBLE_EQ(controls.exposure_seconds(), 0.003);

  ASSERT_TRUE(controls.apply({.controls = {{"focus_automatic_continuous", 1}}}));
  EXPECT_EQ(webcam.controls.at(V4L2_CID_FOCUS_AUTO).value, 1);
}

TEST_F(V4l2Controls, RefuseWhatTheCameraWouldNotDo) {
  EXPECT_THAT(controls.apply({.controls = {{"exposure_time_absolute", 5}}}).error().message,
              HasSubstr("automatic mode"));
  EXPECT_THAT(controls.apply({.exposure_seconds = 1}).error().message, HasSubstr("from 1 to 5000"));
  EXPECT_THAT(controls.apply({.controls = {{"zoom", 1}}}).error().message,
              AllOf(HasSubstr("\"zoom\""), HasSubstr("gain, auto_exposure, exposure_time_absolute")));
}

}  // namespace
}  // namespace calibd::v4l2
