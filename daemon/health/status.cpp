#include "daemon/health/status.h"

#include <algorithm>

#include "daemon/link/traffic.h"
#include "daemon/sensors/arms.h"
#include "daemon/sensors/configured.h"
#include "daemon/wire/clocks.h"

namespace calibd {

namespace {

v1::Status::Sensor sensor_status(const v1::CameraConfig& camera, Sensors& sensors, const v1::Snapshot& active) {
  v1::Status::Sensor sensor;
  *sensor.mutable_camera() = identity_of(camera);
  sensor.set_driver(driver_of(camera));
  *sensor.mutable_health() = sensors.state(camera.name()).health();
  for (const v1::Snapshot::Entry& entry : active.entries()) {
    if (entry.part().name() != camera.name()) continue;
    sensor.set_calibration(entry.calibration());
    if (const Status suits = check_suits(entry.part().lens(), sensor.camera()); !suits)
      sensor.set_mismatch(suits.error().message);
  }
  return sensor;
}

template <class Config>
v1::Status::MotionSensor motion_status(const Config& configured, Sensors& sensors) {
  v1::Status::MotionSensor sensor;
  sensor.set_name(configured.name());
  sensor.set_driver(driver_of(configured));
  *sensor.mutable_health() = sensors.state(configured.name()).health();
  return sensor;
}

}  // namespace

v1::Status gather_status(const Store& store, const v1::Snapshot& active, Sensors& sensors, const Jobs& jobs,
                         const LiveCaptures& live, std::chrono::steady_clock::time_point started) {
  const v1::Config config = sensors.config_as_found();
  v1::Status status;
  status.set_version(CALIBD_VERSION);
  status.set_uptime_seconds(std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count());
  if (const auto running = jobs.running()) *status.mutable_running_job() = *running;
  if (const auto& capture = live.status()) *status.mutable_capture() = *capture;
  status.set_active_calibration(active.calibration());
  for (const v1::CameraConfig& camera : config.cameras())
    *status.add_cameras() = sensor_status(camera, sensors, active);
  for (const v1::ImuConfig& imu : config.imus()) *status.add_motion_sensors() = motion_status(imu, sensors);
  for (const v1::PoseConfig& poses : config.poses()) *status.add_motion_sensors() = motion_status(poses, sensors);
  *status.mutable_lasers() = sensors.lasers().status();
  *status.mutable_arms() = sensors.arms().status().arms();
  status.set_quota_megabytes(config.quota().store_megabytes());
  status.set_bytes_sent(static_cast<double>(link_traffic().sent));
  status.set_bytes_received(static_cast<double>(link_traffic().received));
  status.mutable_link()->set_strangers(link_traffic().strangers);
  status.mutable_link()->set_bad_records(link_traffic().bad_records);
  status.mutable_link()->set_refused_commands(link_traffic().refused_commands);
  status.set_time(wall_seconds());
  status.mutable_set_aside()->Assign(store.set_aside().begin(), store.set_aside().end());
  std::error_code failure;
  const auto space = std::filesystem::space(store.folder(), failure);
  if (!failure) status.set_free_megabytes(static_cast<double>(space.available) / 1e6);
  return status;
}

v1::Status with_counts(v1::Status status, Store& store) {
  status.set_recordings(store.recordings.count());
  status.set_calibrations(store.calibrations.count());
  status.set_jobs_queued(store.jobs.count(v1::Job::QUEUED));
  status.set_sequences_waiting(store.sequences.count_unfinished());
  status.set_store_megabytes(static_cast<double>(store.size_in_bytes()) / 1e6);
  return status;
}

}  // namespace calibd
