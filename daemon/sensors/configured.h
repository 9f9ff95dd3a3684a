#pragma once

#include "calibd/v1/config.pb.h"
#include "solver/geometry/resolution.h"
#include "solver/result.h"

/// What a checked configuration says of its sensors and targets.
namespace calibd {

/// The key of its `driver`; empty if it has none.
template <class Sensor>
std::string driver_of(const Sensor& sensor) {
  const auto* field = Sensor::descriptor()->FindFieldByNumber(sensor.driver_case());
  return field == nullptr ? "" : field->name();
}

v1::Camera identity_of(const v1::CameraConfig& camera);
/// With its configured noise.
v1::Imu identity_of(const v1::ImuConfig& imu);
Resolution resolution_of(const v1::CameraConfig& camera);
google::protobuf::RepeatedField<std::uint32_t> resolution_list(const v1::CameraConfig& camera);

/// Whether a lens was made for this camera. A serial number that is unknown on either side is not held against it.
Status check_suits(const v1::CameraEstimate& lens, const v1::Camera& camera);
/// The same for all lenses whose cameras are configured.
Status check_suits(const v1::Calibration& calibration, const v1::Config& config);

}  // namespace calibd
