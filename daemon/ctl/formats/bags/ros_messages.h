#pragma once

#include <optional>

#include "daemon/ctl/formats/bags/bag.h"
#include "daemon/ctl/formats/image_codecs.h"
#include "daemon/ctl/formats/recording_folder.h"

/// The messages that a calibration can use.
namespace calibd::ctl {

enum class Sensor { kNone, kCamera, kImu, kArm };

Sensor sensor_of(const BagTopic& topic);

/// Of its header. Nothing if the message is too short for one, or of an unknown type.
std::optional<std::int64_t> stamp_of(const BagMessage& message);

struct RosSample {
  std::string detail = {};          ///< For people.
  std::vector<double> values = {};  ///< A width and a height, an IMU's six values, or a pose's seven.
  std::string fault = {};           ///< Why it cannot be used, if so.

  Channels image = {};
  std::string_view file = {};  ///< In its place, a PNG or a JPEG among the message's bytes.
  std::optional<GreyImage> depth = {};
  TofSettings tof = {};
};

/// With `as_depth`, an image is taken for depth: 16 bits of millimetres, or floats of metres.
RosSample decode(const BagMessage& message, bool as_depth, bool in_colour);

}  // namespace calibd::ctl
