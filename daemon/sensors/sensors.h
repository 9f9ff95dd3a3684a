#pragma once

#include <map>

#include "daemon/sensors/camera_feed.h"
#include "daemon/sensors/reading_feed.h"
#include "daemon/sensors/tended.h"

namespace calibd {

class Pilot;

/// The cameras of one capture or preview, in the order asked for.
struct Devices {
  std::vector<Opener<Camera>> cameras;
  std::shared_ptr<Pilot> pilot = {};  ///< Null unless the daemon itself can move the vehicle.
};

/// All the configured sensors. None of them is open until something needs it. Names must be those of the configuration.
class Sensors {
 public:
  /// Stands in for the configured drivers.
  using DeviceSource = std::function<Devices(const std::vector<std::string>& cameras)>;
  explicit Sensors(v1::Config config, DeviceSource source = {});

  const v1::Config& config() const { return config_; }
  /// A camera without a configured serial number has the one that its device last told.
  v1::Config config_as_found() const;
  SensorState& state(const std::string& name) { return states_.at(name); }
  /// Each must have a driver.
  Devices devices_for(const std::vector<std::string>& cameras);

  /// One thread pushes. An unknown name is an error.
  Result<v1::PushReceipt> push(const v1::PushFrame& piece, ClockReading arrival);
  Result<v1::PushReceipt> push(const v1::Readings& readings, ClockReading arrival, const ReadingFeed::Keeper& keeper);

 private:
  const v1::Config config_;
  DeviceSource source_;
  std::map<std::string, SensorState> states_;
  std::map<std::string, CameraFeed> camera_feeds_;
  std::map<std::string, ReadingFeed> reading_feeds_;
};

}  // namespace calibd
