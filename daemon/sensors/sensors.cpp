#include "daemon/sensors/sensors.h"

#include <fmt/format.h>

#include "daemon/sensors/arms.h"
#include "daemon/sensors/drivers.h"
#include "daemon/sensors/simulated.h"
#include "daemon/wire/find_named.h"

namespace calibd {
namespace {

template <class Feed>
Error no_such_feed(const std::map<std::string, Feed>& feeds, const char* kind, const std::string& name) {
  std::string names;
  for (const auto& feed : feeds) names += (names.empty() ? "" : ", ") + feed.first;
  return bad_input(fmt::format("there is no fed {} \"{}\"; {}", kind, name,
                               feeds.empty() ? "configure one with `fed {}`" : "choose among " + names));
}

}  // namespace

Sensors::Sensors(v1::Config config, DeviceSource source)
    : config_(std::move(config)),
      source_(std::move(source)),
      rover_(rover_for(config_)),
      lasers_(config_, rover_),
      arms_(std::make_shared<Arms>(config_)) {
  for (const v1::CameraConfig& camera : config_.cameras()) {
    states_.try_emplace(camera.name(), camera.name(), camera.serial());
    if (camera.has_fed()) camera_feeds_.try_emplace(camera.name(), camera);
  }
  for (const v1::ImuConfig& imu : config_.imus()) {
    states_.try_emplace(imu.name(), imu.name(), imu.serial());
    if (imu.has_fed()) reading_feeds_.try_emplace(imu.name(), ReadingFeed::Kind::kImu, imu.fed());
  }
  for (const v1::PoseConfig& poses : config_.poses()) {
    states_.try_emplace(poses.name(), poses.name(), "");
    reading_feeds_.try_emplace(poses.name(), ReadingFeed::Kind::kPoses, poses.fed());
  }
}

v1::Config Sensors::config_as_found() const {
  v1::Config config = config_;
  const auto complete = [&](auto& sensor) {
    if (sensor.serial().empty()) sensor.set_serial(states_.at(sensor.name()).health().serial());
  };
  std::ranges::for_each(*config.mutable_cameras(), complete);
  std::ranges::for_each(*config.mutable_imus(), complete);
  return config;
}

Devices Sensors::devices_for(const v1::StartCapture& capture) {
  if (source_) return source_({capture.cameras().begin(), capture.cameras().end()});
  const std::shared_ptr<sim::Robot> robot = rover_ || arms_->simulated() ? nullptr : robot_for(config_, capture);
  if (rover_ && capture.purpose() == v1::StartCapture::STILLS) rover_->set_out();
  Devices devices{.cameras = {}, .pilot = robot};
  for (std::size_t simulated = 0; const std::string& name : capture.cameras()) {
    const v1::CameraConfig& camera = *find_named(config_.cameras(), name);
    if (camera.has_sim() && rover_) {
      devices.cameras.emplace_back(
          [open = rover_->camera(history_of(config_, camera), simulated++)](const std::stop_token&) { return open(); });
    } else if (camera.has_sim() && arms_->simulated()) {
      devices.cameras.emplace_back([scene = scene_for(config_, arms_->simulated(), capture.purpose()),
                                    truth = truth_of(config_, camera),
                                    seed = 100 * config_.simulator().seed() + simulated++](const std::stop_token&) {
        return sim::open_arm_camera(scene, truth, seed);
      });
    } else if (camera.has_sim()) {
      devices.cameras.emplace_back([robot, i = simulated++](const std::stop_token&) { return robot->open_camera(i); });
    } else if (camera.has_fed()) {
      devices.cameras.emplace_back([&feed = camera_feeds_.at(name)](const std::stop_token&) { return feed.open(); });
    } else {
      devices.cameras.push_back(opener_for(config_, camera));
    }
  }
  for (std::size_t simulated = 0; const std::string& name : capture.motion_sensors()) {
    const v1::ImuConfig* imu = find_named(config_.imus(), name);
    if (imu == nullptr || imu->has_fed()) continue;
    if (imu->has_sim()) {
      devices.imus[name] = [robot, i = simulated++](const std::stop_token&) { return robot->open_imu(i); };
    } else {
      devices.imus[name] = opener_for(imu->serial_line());
    }
  }
  return devices;
}

Result<v1::PushReceipt> Sensors::push(const v1::PushFrame& piece, ClockReading arrival) {
  const auto feed = camera_feeds_.find(piece.frame().camera());
  if (feed == camera_feeds_.end()) return no_such_feed(camera_feeds_, "camera", piece.frame().camera());
  auto receipt = feed->second.push(piece, arrival);
  // The ground cannot hear what the sender is told.
  if (!receipt || receipt->queued()) state(feed->first).note_push(receipt ? Status() : receipt.error());
  return receipt;
}

Result<v1::PushReceipt> Sensors::push(const v1::Readings& readings, ClockReading arrival,
                                      const ReadingFeed::Keeper& keeper) {
  const auto feed = reading_feeds_.find(readings.sensor());
  if (feed == reading_feeds_.end()) return no_such_feed(reading_feeds_, "IMU or source of poses", readings.sensor());
  auto receipt = feed->second.push(readings, arrival, keeper);
  if (!readings.imu().empty() || !readings.poses().empty())
    state(feed->first).note_push(receipt ? Status() : receipt.error());
  return receipt ? receipt : about(feed->first, receipt.error());
}

}  // namespace calibd
