#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <string>

#include "drivers/camera.h"
#include "drivers/pilot.h"
#include "drivers/sim/flight.h"
#include "drivers/sim/renderer.h"

namespace calibd::sim {

/// One camera of a simulated robot, as it truly is.
struct CameraTruth {
  std::string name;
  Lens lens;
  Pose T_body_cam = {};
  Sensor sensor = {};
  double rate_hz = 15;
  double phase_seconds = 0;  ///< Of its first frame.
  double exposure_seconds = 0;
  std::optional<int> stalls_after = {}, vanishes_after = {};  ///< Frames.
};

struct Mission {
  /// `T_target_body`. The robot starts at the first. Unless it is guided it then goes round them all, resting at each.
  std::vector<Pose> path;
  bool guided = false;
  bool hurried = false;  ///< Its time then runs as fast as its frames are taken.
  std::uint64_t seed = 1;
};

/// `T_target_cam` for a camera at `position` that looks at a point, and sees the target turned clockwise by `roll`.
Pose looking_at(const Target& target, const Eigen::Vector3d& position, const Eigen::Vector3d& point, double roll);

/// A robot before a target, with cameras that have no common trigger. Each of them must be opened, each in its own
/// thread, since none runs far ahead of another.
class Robot final : public Pilot, public std::enable_shared_from_this<Robot> {
 public:
  Robot(const Target& target, std::vector<CameraTruth> cameras, Mission mission);

  /// Each can be opened once. One that has vanished does not come back.
  Result<std::unique_ptr<Camera>> open(std::size_t camera);
  void fly_to(const std::string& camera, const Pose& T_target_cam) override;

 private:
  class Eye;

  /// Waits until a camera may expose at that time, and returns `T_target_body` over its exposure. Nothing by the
  /// deadline.
  std::vector<Pose> await_exposure(std::size_t camera, double time, std::chrono::steady_clock::time_point deadline);
  /// The others wait for this camera no more.
  void release(std::size_t camera);

  Scenery scenery_;
  Eigen::Vector3d middle_;
  std::vector<CameraTruth> cameras_;
  Mission mission_;
  std::int64_t epoch_ns_;

  std::mutex mutex_;
  std::condition_variable progress_;
  Flight flight_;
  std::vector<double> reached_;  // Each camera's time.
  std::vector<bool> opened_;
  std::optional<std::chrono::steady_clock::time_point> started_;
  double now_ = 0, next_departure_;
  std::size_t waypoint_ = 0;
};

}  // namespace calibd::sim
