#pragma once

#include "drivers/imu/protocol.h"

/// Sensonor STIM300. It streams unasked, and only its configuration datagram tells what the numbers mean.
namespace calibd::imu::stim300 {

struct Channel {
  enum class Unit { kPlain, kIncrement, kAverage };
  Unit unit = Unit::kPlain;
  int filter = 4;  ///< 0 to 4, for 16, 33, 66, 131 and 262 Hz.

  bool operator==(const Channel&) const = default;
};

struct Configuration {
  int range_g;
  std::optional<int> rate_hz = {};  ///< It can be left out if both units are plain.
  Channel gyro = {}, accelerometer = {};
  bool gyro_delayed = false;  ///< The device holds the gyro back to match the accelerometer.
};

inline constexpr std::array kRangesG = {5, 10, 30, 80};

Scan scan(ByteView bytes);
/// It fails on a configuration datagram that says otherwise.
Decoder decoder(const Configuration& configuration);
bool is_configuration(ByteView datagram);
Result<Configuration> read_configuration(ByteView datagram);

std::optional<Mistake> find_mistake(const Settings& settings);
Result<Started> start(const Settings& settings, Line& line);
Started assume(const Settings& settings);

}  // namespace calibd::imu::stim300
