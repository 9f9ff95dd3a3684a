#include "drivers/sim/robot.h"

#include <algorithm>
#include <limits>
#include <thread>

#include <Eigen/Geometry>

#include "drivers/clock.h"

namespace calibd::sim {
namespace {

using Clock = std::chrono::steady_clock;

constexpr double kRestSeconds = 1.2;
constexpr double kMostLead = 0.2;  // Seconds that one camera may be ahead of another.
constexpr int kMostMoments = 6;    // In one exposure.
constexpr const char* kUnplugged = "the simulated camera was unplugged";
constexpr double kNever = std::numeric_limits<double>::infinity();

}  // namespace

Pose looking_at(const Target& target, const Eigen::Vector3d& position, const Eigen::Vector3d& point, double roll) {
  const Eigen::Vector3d sight = target.facing() * (point - position);
  const Eigen::Vector3d swing = Eigen::Vector3d::UnitZ().cross(sight).normalized() * angle_from_axis(sight);
  return {target.facing().transpose() * rotation_exp(swing) * rotation_exp({0, 0, -roll}), position};
}

class Robot::Eye final : public Camera {
 public:
  Eye(std::shared_ptr<Robot> robot, std::size_t index)
      : robot_(std::move(robot)),
        index_(index),
        truth_(robot_->cameras_[index]),
        renderer_(truth_.lens, truth_.sensor),
        random_(robot_->mission_.seed * 1000 + index) {}
  Eye(const Eye&) = delete;
  Eye& operator=(const Eye&) = delete;
  ~Eye() override { robot_->release(index_); }

  Result<std::optional<CameraFrame>> next_frame(std::chrono::milliseconds patience) override {
    if (frames_ == truth_.vanishes_after) return unavailable(kUnplugged);
    if (frames_ == truth_.stalls_after) {
      robot_->release(index_);
      std::this_thread::sleep_for(patience);
      return std::optional<CameraFrame>();
    }
    const double time = truth_.phase_seconds + frames_ / truth_.rate_hz;
    std::vector<Pose> exposure = robot_->await_exposure(index_, time, Clock::now() + patience);
    if (exposure.empty()) return std::optional<CameraFrame>();
    ++frames_;
    for (Pose& pose : exposure) pose = (pose * truth_.T_body_cam).inverse();
    return std::optional(CameraFrame{robot_->epoch_ns_ + std::llround(1e9 * time),
                                     renderer_.render(robot_->scenery_, exposure, random_)});
  }

  bool can_wait() const override { return robot_->mission_.hurried; }

 private:
  std::shared_ptr<Robot> robot_;
  std::size_t index_;
  const CameraTruth& truth_;
  Renderer renderer_;
  Random random_;
  int frames_ = 0;
};

Robot::Robot(const Target& target, std::vector<CameraTruth> cameras, Mission mission)
    : scenery_(Scenery::of(target)),
      middle_(target.spread().T_points_plane.translation),
      cameras_(std::move(cameras)),
      mission_(std::move(mission)),
      epoch_ns_(now_ns()),
      flight_(mission_.path.front()),
      reached_(cameras_.size(), -kNever),
      opened_(cameras_.size()),
      next_departure_(mission_.guided ? kNever : kRestSeconds) {}

Result<std::unique_ptr<Camera>> Robot::open(std::size_t camera) {
  {
    const std::scoped_lock lock(mutex_);
    if (opened_[camera]) return unavailable(kUnplugged);
    opened_[camera] = true;
  }
  return std::unique_ptr<Camera>(std::make_unique<Eye>(shared_from_this(), camera));
}

void Robot::fly_to(const std::string& camera, const Pose& T_target_cam) {
  const auto truth = std::ranges::find(cameras_, camera, &CameraTruth::name);
  const std::scoped_lock lock(mutex_);
  if (mission_.guided && truth != cameras_.end()) flight_.go(now_, T_target_cam * truth->T_body_cam.inverse());
}

void Robot::release(std::size_t camera) {
  const std::scoped_lock lock(mutex_);
  reached_[camera] = kNever;
  progress_.notify_all();
}

std::vector<Pose> Robot::await_exposure(std::size_t camera, double time, Clock::time_point deadline) {
  std::unique_lock lock(mutex_);
  reached_[camera] = time;
  progress_.notify_all();
  if (!progress_.wait_until(lock, deadline, [&] { return time <= std::ranges::min(reached_) + kMostLead; })) return {};
  started_ = started_.value_or(Clock::now());
  if (!mission_.hurried) {
    const auto due = *started_ + std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(time));
    progress_.wait_until(lock, std::min(due, deadline), [] { return false; });
    if (due > deadline) return {};
  }

  const CameraTruth& truth = cameras_[camera];
  now_ = std::max(now_, time + truth.exposure_seconds);
  while (next_departure_ < now_) {
    waypoint_ = (waypoint_ + 1) % mission_.path.size();
    next_departure_ = flight_.go(next_departure_, mission_.path[waypoint_]) + kRestSeconds;
  }

  // Enough moments that the target moves by about a pixel between them.
  const auto at = [&](double share) { return flight_.T_target_body(time + (share - 0.5) * truth.exposure_seconds); };
  const Pose start = at(0), step = start.inverse() * at(1);
  const double angle =
      rotation_log(step.rotation).norm() + step.translation.norm() / ((start.translation - middle_).norm() + 1e-3);
  const int moments =
      static_cast<int>(std::clamp(1.5 * angle * truth.lens.central_focal_length().x() + 0.5, 1.0, 1.0 * kMostMoments));
  std::vector<Pose> poses;
  poses.reserve(moments);
  for (int i = 0; i < moments; ++i) poses.push_back(at((i + 0.5) / moments));
  return poses;
}

}  // namespace calibd::sim
