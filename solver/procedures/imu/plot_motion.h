#pragma once

#include "solver/procedures/imu/motion.h"

namespace calibd::motion {

/// Adds the residuals and the biases of the gyro and the accelerometer, over time.
void plot_readings(const MotionFit& fit, std::vector<Plot>& plots);

}  // namespace calibd::motion
