#pragma once

#include "solver/procedures/imu/motion.h"

namespace calibd::motion {

/// How one camera's points fit the motion. Refuses if they fit it far worse than each view fits its own pose.
Fit check_views(const MotionFit& fit, int camera, MotionEstimate& estimate);

/// Fills in the biases and residuals of the gyro and the accelerometer. Refuses if the motion explains too little of
/// their readings.
void check_readings(const MotionFit& fit, MotionEstimate& estimate);

}  // namespace calibd::motion
