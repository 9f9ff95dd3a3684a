#include "daemon/jobs/allowance.h"

#include <cmath>

#include <fmt/core.h>

#include "daemon/health/memory.h"

namespace calibd {
namespace {

double lower_of(double asked, double configured) { return asked > 0 ? std::min(asked, configured) : configured; }

}  // namespace

Allowance::Allowance(const v1::Solve& request, const v1::JobLimits& limits)
    : seconds_(lower_of(request.max_seconds(), limits.has_max_seconds() ? limits.max_seconds() : 3600)),
      megabytes_(lower_of(request.max_megabytes(),
                          limits.has_max_megabytes() ? limits.max_megabytes() : 0.75 * usable_megabytes())),
      megabytes_before_(resident_megabytes()) {}

Status Allowance::check_before(const v1::Solve& request, const v1::JobLimits& limits, Store& store) {
  if (!(request.max_seconds() >= 0 && request.max_megabytes() >= 0))
    return bad_input("a job's limits must be above zero; leave them out for the configured ones");
  // As the solver holds them: a point's number and pixel; a reading's stamp and six values.
  constexpr double kPointBytes = 24, kReadingBytes = 56;
  const bool reads_imus = request.has_imu() || request.has_imu_noise();
  const double points = request.has_imu_noise()
                            ? 0
                            : static_cast<double>(store.recordings.corner_count(request.recording())),
               readings = reads_imus ? static_cast<double>(store.readings.count(request.recording())) : 0;
  const double needed = (kPointBytes * points + kReadingBytes * readings) / 1e6,
               allowed = Allowance(request, limits).megabytes_;
  if (needed <= allowed) return {};
  return refused(
      fmt::format("recording {} alone takes {:.3g} MB, and a job may use {:.3g}; solve a shorter one, or "
                  "raise the limit (jobs.max_megabytes, --max-megabytes)",
                  request.recording(), needed, allowed));
}

Status Allowance::check() const {
  if (std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count() > seconds_) {
    return refused(
        fmt::format("the job was stopped at its limit of {:g} s; solve fewer views, or raise the limit "
                    "(jobs.max_seconds, --max-seconds)",
                    seconds_));
  }
  if (resident_megabytes() - megabytes_before_ <= megabytes_) return {};
  return refused(
      fmt::format("the job was stopped at its limit of {:.3g} MB; solve fewer views, or raise the limit "
                  "(jobs.max_megabytes, --max-megabytes)",
                  megabytes_));
}

}  // namespace calibd
