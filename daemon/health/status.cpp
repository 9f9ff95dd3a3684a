#include "daemon/health/status.h"

namespace calibd {

v1::Status gather_status(Store& store, const Jobs& jobs, std::chrono::steady_clock::time_point started) {
  v1::Status status;
  status.set_version(CALIBD_VERSION);
  status.set_uptime_seconds(std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count());
  status.set_recordings(store.recordings.count());
  status.set_calibrations(store.calibrations.count());
  status.set_jobs_queued(store.jobs.count(v1::Job::QUEUED));
  if (const auto running = jobs.running()) *status.mutable_running_job() = *running;
  status.set_active_calibration(store.calibrations.active_snapshot().calibration());
  status.set_store_megabytes(static_cast<double>(store.size_in_bytes()) / 1e6);
  std::error_code failure;
  const auto space = std::filesystem::space(store.folder(), failure);
  if (!failure) status.set_free_megabytes(static_cast<double>(space.available) / 1e6);
  return status;
}

}  // namespace calibd
