#include "daemon/jobs/imu_result.h"

#include "daemon/jobs/result_message.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_imu.h"
#include "daemon/wire/translate_plot.h"

namespace calibd {
namespace {

v1::ImuEstimate::Triad to_message(const TriadEstimate& triad) {
  v1::ImuEstimate::Triad message;
  wire::append(message.mutable_bias(), triad.bias);
  wire::append(message.mutable_bias_drift(), triad.bias_drift);
  message.set_rms(triad.rms);
  if (!triad.matrix_sigma) return message;
  wire::append(message.mutable_matrix(), triad.matrix.reshaped<Eigen::RowMajor>());
  wire::append(message.mutable_matrix_sigma(), triad.matrix_sigma->reshaped<Eigen::RowMajor>());
  return message;
}

v1::Excitation to_message(const Excitation& excitation) {
  v1::Excitation message;
  for (const double rate : excitation.rms_turn_rate()) message.add_turn_rate(static_cast<float>(rate));
  for (const double force : excitation.rms_acceleration()) message.add_acceleration(static_cast<float>(force));
  message.set_advice(excitation.missing_motion());
  return message;
}

v1::ImuEstimate imu_message(const MotionEstimate& estimate, const ImuLog& log, const v1::Imu& imu) {
  v1::ImuEstimate message;
  message.set_serial(imu.serial());
  message.set_readings(log.samples.size());
  message.set_seconds(log.seconds());
  *message.mutable_faults() = faults_message(log.faults);
  *message.mutable_excitation() = to_message(estimate.excitation);
  if (!estimate.adjusted) return message;

  *message.mutable_noise() = wire::to_message(estimate.noise);
  message.mutable_noise()->set_update_rate(1 / log.period);
  message.set_noise_estimated(estimate.noise_estimated);
  *message.mutable_gyroscope() = to_message(estimate.gyro);
  *message.mutable_accelerometer() = to_message(estimate.accelerometer);
  if (estimate.gravity) {
    wire::append(message.mutable_gravity(), estimate.gravity->in_target);
    message.set_gravity_sigma_deg(estimate.gravity->sigma / kDegree);
  }
  return message;
}

}  // namespace

v1::Calibration imu_result(const MotionEstimate& estimate, const ImuLog& log, const v1::RecordingHeader& header,
                           const v1::Imu& imu) {
  v1::Calibration result = result_with(estimate.verdict);
  wire::add_plots(estimate.plots, result);
  for (const MovingCameraEstimate& camera : estimate.cameras) {
    v1::CameraEstimate& message = (*result.mutable_cameras())[camera.name];
    message = camera_message(camera.lens, camera.lens_sigma, camera.fit);
    message.set_serial(find_named(header.cameras(), camera.name)->serial());
    message.set_views_left_out(camera.views_left_out);
    if (const auto& offset = camera.time_offset)
      (*result.mutable_time_offsets())[camera.name] = offset_message(offset->value, offset->sigma);
    if (const auto& delay = camera.line_delay)
      (*result.mutable_line_delays())[camera.name] = offset_message(delay->value, delay->sigma);
  }
  for (const MotionTransform& transform : estimate.transforms) {
    v1::Transform& message = (*result.mutable_transforms())[transform.estimate.name()];
    message = transform_message(transform.estimate);
    message.set_chained_through(transform.chained_through);
  }
  (*result.mutable_imus())[imu.name()] = imu_message(estimate, log, imu);
  result.set_rms_px(estimate.rms_px);
  result.set_left_out_rms_px(estimate.left_out_rms_px);
  return result;
}

}  // namespace calibd
