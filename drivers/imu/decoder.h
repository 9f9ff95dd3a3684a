#pragma once

#include <array>
#include <functional>
#include <numbers>
#include <optional>
#include <variant>

#include "drivers/imu/framer.h"
#include "solver/result.h"

namespace calibd::imu {

inline constexpr double kStandardGravity = 9.80665, kRadiansPerDegree = std::numbers::pi / 180;

/// A sample in SI units, still on the device's clock.
struct Reading {
  std::uint64_t ticks;
  std::array<double, 3> rate, acceleration;
  bool saturated = false;
};

/// A sound message without a usable sample.
struct NoReading {
  std::string why = {};  ///< With the remedy, for when nothing else comes. Empty for a message that tells nothing.
  bool flagged = false;  ///< It is a sample, but a bad one.
};

/// An error means that the device is set up so that none of its samples can be trusted.
using Decoded = std::variant<Reading, NoReading, Error>;

/// How a device's ticks relate to the instants that it measured.
struct Timing {
  std::int64_t tick_ns;
  std::vector<std::uint64_t> wraps = {};  ///< Rising: the counts at which its ticks may begin again from 0.
  std::optional<int> rate_hz = {};        ///< What it was set to. Without it, it is measured.
  std::int64_t settling_ns = 0;           ///< Samples are bad for so long after a start.
  std::int64_t delay_ns = 0;              ///< From the instant of a rate to the sending of its first byte.
  std::int64_t acceleration_lag_ns = 0;   ///< How much older an acceleration is than the rate beside it.
};

/// All that is needed to read one device's stream. It touches no port and no clock.
struct Decoder {
  Scanner scan;
  std::function<Decoded(ByteView message)> decode;  ///< Only for what `scan` has passed.
  Timing timing;
};

}  // namespace calibd::imu
