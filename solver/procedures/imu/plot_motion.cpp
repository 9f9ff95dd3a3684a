#include "solver/procedures/imu/plot_motion.h"

namespace calibd::motion {

void plot_readings(const MotionFit& fit, std::vector<Plot>& plots) {
  using Kind = Plot::Kind;
  const std::size_t first = plots.size(), links = fit.link_noise.size(), run = links / Plot::kMostValues + 1;
  for (const Kind kind :
       {Kind::kGyroscopeResidual, Kind::kAccelerometerResidual, Kind::kGyroscopeBias, Kind::kAccelerometerBias})
    plots.push_back({kind, fit.recording.imu, {}});

  const auto time_of = [&](const Knot& knot) { return fit.log().samples[knot.sample].time; };
  for (std::size_t start = 0; start < links; start += run) {
    Vector6d largest = Vector6d::Constant(Plot::kGap);
    for (std::size_t k = start; k < std::min(start + run, links); ++k) {
      if (fit.link_noise[k].blind) continue;
      const Link link = fit.motion.link(fit.log(), k);
      Vector6d miss;
      miss << link.misclosure().head<3>() / link.seconds(), link.misclosure().tail<3>() / link.seconds();
      largest = (largest.array().abs() >= miss.array().abs()).select(largest, miss);
    }
    const Knot& knot = fit.motion.knots[start];
    const std::array<Eigen::Vector3d, 4> values = {largest.head<3>(), largest.tail<3>(), knot.gyro_bias,
                                                   knot.accelerometer_bias};
    for (std::size_t i = first; const Eigen::Vector3d& value : values)
      plots[i++].add({time_of(knot) - time_of(fit.motion.knots[0]), value.x(), value.y(), value.z()});
  }
}

}  // namespace calibd::motion
