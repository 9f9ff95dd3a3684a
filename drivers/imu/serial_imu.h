#pragma once

#include <memory>
#include <optional>
#include <stop_token>
#include <string>

#include "drivers/imu.h"

namespace calibd::imu {

struct Settings {
  std::string port;
  std::string protocol;
  std::optional<int> baud = {};         ///< Without it, the protocol's usual one.
  std::optional<int> rate_hz = {};      ///< Likewise.
  std::optional<int> filter_taps = {};  ///< Epson only.
  /// It sends nothing to the device, which must already stream.
  bool listen_only = false;
  /// What a device that is only listened to cannot be asked: an Epson's product name, or a STIM300's range, as "10g".
  /// A device that is asked must agree with it.
  std::string model = {};
};

struct Mistake {
  std::string setting;  ///< The name of the member at fault.
  std::string what;     ///< With the remedy.
};

/// Without touching the port.
std::optional<Mistake> find_mistake(const Settings& settings);

/// Opens the port and starts the device. That can take seconds, unless it is stopped.
Result<std::unique_ptr<Imu>> open(const Settings& settings, const std::stop_token& stop);

/// The serial ports at which an IMU could be. Nothing is sent to them.
std::vector<AttachedDevice> attached_ports();

/// As in "epson, vectornav".
std::string protocol_names();

}  // namespace calibd::imu
