#include "daemon/jobs/imu_noise_job.h"

#include "daemon/jobs/recorded.h"
#include "daemon/jobs/result_message.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_imu.h"
#include "solver/procedures/imu_noise/imu_noise.h"

namespace calibd {
namespace {

v1::ImuEstimate::Triad to_message(const TriadNoise& triad) {
  v1::ImuEstimate::Triad message;
  wire::append(message.mutable_noise_density(), triad.density);
  wire::append(message.mutable_random_walk(), triad.walk);
  return message;
}

v1::Calibration to_message(const NoiseEstimate& estimate, const RestLog& log, const v1::Imu& identity) {
  v1::Calibration result = result_with(estimate.verdict);
  v1::ImuEstimate& imu = (*result.mutable_imus())[identity.name()];
  imu.set_serial(identity.serial());
  imu.set_readings(log.readings);
  imu.set_seconds(log.seconds());
  *imu.mutable_faults() = faults_message(log.faults);
  for (const AllanPoint& point : estimate.curve) {
    v1::ImuEstimate::AllanPoint& message = *imu.add_allan_deviation();
    message.set_tau(point.tau);
    wire::append(message.mutable_gyroscope(), point.deviation.head<3>());
    wire::append(message.mutable_accelerometer(), point.deviation.tail<3>());
  }
  if (!estimate.noise) return result;

  *imu.mutable_noise() = wire::to_message(*estimate.noise);
  imu.mutable_noise()->set_update_rate(log.rate_hz());
  *imu.mutable_gyroscope() = to_message(estimate.gyro);
  *imu.mutable_accelerometer() = to_message(estimate.accelerometer);
  return result;
}

}  // namespace

Status check_imu_noise_job(const v1::Solve& request, Store& store, const Settings& /*settings*/) {
  const auto imu = choose_imu(store, request.recording(), request.imu_noise().imu());
  return imu ? Status{} : imu.error();
}

Result<Work> prepare_imu_noise_job(const v1::Solve& request, Store& store, const Settings& settings,
                                   const StoredRecording& stored) {
  const auto imu = choose_imu(store, request.recording(), request.imu_noise().imu());
  if (!imu) return imu.error();
  NoiseOptions options{.limits = settings.limits};
  if (settings.config.has_gravity()) options.gravity = settings.config.gravity();

  return Work([imu = *imu, options, stored](const Progress& progress) -> Result<Outcome> {
    constexpr std::int64_t kReportEvery = 500'000;
    RestLogBuilder builder(imu.readings);
    std::int64_t taken = 0;
    const Status read = stored.visit_readings(imu.identity.name(), progress.stop, [&](const ImuReading& reading) {
      if (taken++ % kReportEvery == 0)
        progress.report("reading the log", static_cast<double>(taken) / static_cast<double>(imu.readings));
      builder.add(reading);
    });
    if (!read) return read.error();
    const RestLog log = std::move(builder).finish();
    const NoiseEstimate estimate = estimate_imu_noise(imu.identity.name(), log, options);
    return Outcome{to_message(estimate, log, imu.identity), estimate.noise.has_value()};
  });
}

}  // namespace calibd
