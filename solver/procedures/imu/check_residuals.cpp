#include "solver/procedures/imu/check_residuals.h"

#include <algorithm>

#include <fmt/core.h>

#include "solver/assess/fit_map.h"

namespace calibd::motion {
namespace {

/// Outliers at the very end may be the only views of the camera as it now is.
void check_rejected(const std::string& camera, std::span<const Shot* const> shots, Verdict& verdict) {
  constexpr std::ptrdiff_t kFewest = 5;
  const auto trailing = std::find_if(shots.rbegin(), shots.rend(), std::mem_fn(&Shot::is_trusted)) - shots.rbegin();
  if (trailing >= kFewest) {
    return verdict.refuse(code::kChangedDuringRecording,
                          fmt::format("{}: its last {} views, from {} on, do not fit the others, so its mount, its "
                                      "clock or the target moved then. Fix them, and record again.",
                                      camera, trailing, shots[shots.size() - trailing]->sighting->time_ns));
  }
  std::vector<std::string> times;
  for (const Shot* shot : shots) {
    if (!shot->is_trusted()) times.push_back(std::to_string(shot->sighting->time_ns));
  }
  if (times.empty()) return;
  verdict.warn(code::kViewsRejected,
               fmt::format("{}: {} view(s) do not fit the motion, and were left out ({}). Look at "
                           "them for blur or a wrong stamp.",
                           camera, times.size(), brief_list(times)));
}

void summarise_bias(const Motion& motion, Eigen::Vector3d Knot::*bias, TriadEstimate& triad) {
  Eigen::Vector3d lowest = motion.knots[0].*bias, highest = lowest;
  for (const Knot& knot : motion.knots) {
    triad.bias += knot.*bias / static_cast<double>(motion.knots.size());
    lowest = lowest.cwiseMin(knot.*bias);
    highest = highest.cwiseMax(knot.*bias);
  }
  triad.bias_drift = highest - lowest;
}

/// The sigma on one axis of a mean over 0.2 s, with what the bias walks in a second.
double unexplained(double density, double walk) { return std::hypot(density / std::sqrt(0.2), walk); }

void check_explained(const MotionFit& fit, const char* sensor, double left, double noise, const Eigen::Matrix3d& signal,
                     Verdict& verdict) {
  constexpr double kMostShare = 0.25, kMostNoises = 5;
  const double share = left / std::sqrt(signal.trace() / 3);
  if (share <= kMostShare || left <= kMostNoises * noise) return;
  verdict.refuse(code::kMotionMisfit,
                 fmt::format("{}'s {} disagrees with the motion that the cameras see, by {:.0f} % of its signal. Check "
                             "its axes, that it is fixed to the cameras, and that the target is at rest.",
                             fit.recording.imu, sensor, std::min(100 * share, 999.0)));
}

/// Whether that time lies among the last fifth of some camera's views.
bool is_late(const MotionFit& fit, double time) {
  std::vector<std::vector<double>> times(fit.motion.cameras.size());
  for (const Shot& shot : fit.shots) times[shot.camera].push_back(fit.motion.time_of(shot));
  return std::ranges::any_of(times, [&](const std::vector<double>& own) {
    return !own.empty() && time >= own[own.size() * 4 / 5] && time <= own.back();
  });
}

/// A camera that is knocked looks like a reading that is wrong. What follows tells them apart, if there is enough of
/// it.
void check_jumps(const MotionFit& fit, Verdict& verdict) {
  constexpr double kJump = 0.05;  // Of the trust.
  const auto jumps = [](const LinkNoise& link) { return std::min(link.gyro_trust, link.accelerometer_trust) < kJump; };
  const auto last = std::find_if(fit.link_noise.rbegin(), fit.link_noise.rend(), jumps);
  if (last == fit.link_noise.rend()) return;
  const auto time_of = [&](std::size_t knot) { return fit.log().samples[fit.motion.knots[knot].sample].time; };
  const double time = time_of(fit.link_noise.rend() - last - 1);
  const std::string text =
      fmt::format("The cameras jump against {}, last at {:.1f} s. ", fit.recording.imu, time - time_of(0));
  bool is_doubtful = time >= fit.motion.time_of(fit.shots[fit.shots.size() * 4 / 5]);
  for (std::size_t k = 0; k < fit.link_noise.size() && !is_doubtful; ++k)
    is_doubtful = jumps(fit.link_noise[k]) && is_late(fit, time_of(k));
  if (!is_doubtful) {
    return verdict.warn(code::kImuLogFaults,
                        text + "The readings there were passed over. Look for a shock or a fault of its link.");
  }
  verdict.refuse(
      code::kChangedDuringRecording,
      text +
          "Too little follows to tell a wrong reading from a mount that slipped. Check the mounts, and record again.");
}

/// A dead accelerometer reads like one at the centre of every turn, and can give a lever arm that fits.
void check_alive(const MotionFit& fit, Verdict& verdict) {
  const std::vector<ImuLog::Sample>& all = fit.log().samples;
  const std::span samples(&all[fit.motion.knots.front().sample], &all[fit.motion.knots.back().sample]);
  for (int axis = 0; axis < 3; ++axis) {
    const auto value = [axis](const ImuLog::Sample& sample) { return sample.acceleration[axis]; };
    if (std::ranges::count(samples, value(samples[0]), value) < std::ssize(samples)) continue;
    return verdict.refuse(code::kMotionMisfit, fmt::format("{}'s accelerometer reads {:g} on its {} axis throughout. "
                                                           "Check that it works and is logged.",
                                                           fit.recording.imu, value(samples[0]), "xyz"[axis]));
  }
}

}  // namespace

Fit check_views(const MotionFit& fit, int camera, MotionEstimate& estimate) {
  Verdict& verdict = estimate.verdict;
  const MountedCamera& mounted = fit.motion.cameras[camera];
  std::vector<const Shot*> shots;
  for (const Shot& shot : fit.shots) {
    if (shot.camera == camera) shots.push_back(&shot);
  }
  FitMap map(mounted.resolution);
  Fit points;
  const Sighting* last = nullptr;
  for (const Shot* own : shots) {
    const Shot& shot = *own;
    const auto is_own = [&](const Corner& corner) { return fit.boards.of_point[corner.point] == shot.board; };
    if (shot.is_trusted() && std::exchange(last, shot.sighting) != shot.sighting) ++points.views_used;
    points.points_used += shot.kept_count();
    points.points_rejected +=
        static_cast<int>(std::ranges::count_if(shot.sighting->corners, is_own)) - shot.kept_count();
    points.squared_error +=
        map.add(*shot.sighting, shot.kept, squared_errors(fit.boards, mounted, shot, fit.T_cam_board(shot)));
  }
  map.plot(mounted.name, estimate.plots);
  check_fit(mounted.name, points, mounted.resolution, fit.options.limits, verdict);
  check_rejected(mounted.name, shots, verdict);
  const double own_rms = std::numbers::sqrt2 * fit.camera_noise[camera].point_px;
  if (much_worse(points.rms_px(), own_rms, 2, mounted.resolution, 0.5)) {
    verdict.refuse(code::kMotionMisfit,
                   fmt::format("{}: its views fit to {:.3g} px alone, but only to {:.3g} px along the IMU's motion. "
                               "Check its mount and its stamps, and that the target is at rest.",
                               mounted.name, own_rms, points.rms_px()));
  }
  return points;
}

void check_readings(const MotionFit& fit, MotionEstimate& estimate) {
  const Motion& motion = fit.motion;
  summarise_bias(motion, &Knot::gyro_bias, estimate.gyro);
  summarise_bias(motion, &Knot::accelerometer_bias, estimate.accelerometer);
  double turns = 0, speeds = 0, count = 0;
  for (std::size_t k = 0; k < fit.link_noise.size(); ++k) {
    if (fit.link_noise[k].blind) continue;
    const Link link = motion.link(fit.log(), k);
    turns += (link.misclosure().head<3>() / link.seconds()).squaredNorm();
    speeds += (link.misclosure().tail<3>() / link.seconds()).squaredNorm();
    count += 3;
  }
  estimate.gyro.rms = std::sqrt(turns / count);
  estimate.accelerometer.rms = std::sqrt(speeds / count);

  const ImuNoise &found = fit.imu_noise, given = fit.recording.noise.value_or(ImuNoise{});
  const ImuLog::Noise own = fit.log().own_noise();
  const double root_period = std::sqrt(fit.log().period);
  check_explained(fit, "gyro", unexplained(found.gyro_density, found.gyro_walk),
                  unexplained(std::max(own.rate * root_period, given.gyro_density), given.gyro_walk),
                  fit.excitation.turn_rate, estimate.verdict);
  check_explained(
      fit, "accelerometer", unexplained(found.accelerometer_density, found.accelerometer_walk),
      unexplained(std::max(own.acceleration * root_period, given.accelerometer_density), given.accelerometer_walk),
      fit.excitation.acceleration, estimate.verdict);
  check_jumps(fit, estimate.verdict);
  check_alive(fit, estimate.verdict);
}

}  // namespace calibd::motion
