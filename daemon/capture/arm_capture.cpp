#include "daemon/capture/arm_capture.h"

#include "daemon/capture/camera_streams.h"
#include "daemon/capture/ending.h"
#include "daemon/capture/search_frame.h"
#include "daemon/capture/still_cameras.h"
#include "daemon/sensors/arms.h"
#include "daemon/sensors/configured.h"
#include "daemon/wire/clocks.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_arm.h"
#include "solver/plan/board_routine.h"
#include "solver/plan/wrist_routine.h"
#include "solver/vision/tracker.h"

namespace calibd {
namespace {

using Clock = std::chrono::steady_clock;
using v1::CaptureStatus;

class LiveCell final : public Workcell {
 public:
  LiveCell(const CapturePlan& plan, const CaptureOutlets& outlets, CaptureStatus& status,
           const std::stop_token& abandon, const std::atomic<bool>& end_requested)
      : plan_(plan),
        outlets_(outlets),
        status_(status),
        abandon_(abandon),
        end_requested_(end_requested),
        connection_(plan.sensors.arms().connect(config_.name(), [this] { return permission(); })) {
    if (!connection_) fail(connection_.error());
  }

  const Target& target() const { return *target_; }
  bool is_over() const override { return status_.ending() != CaptureStatus::RUNNING || abandon_.stop_requested(); }

  void tell(const std::string& activity) override {
    status_.set_activity(activity);
    count();
    if (!is_over()) outlets_.report(status_);
  }

  Pose where() override { return reading().value_or(ArmReading{}).T_base_tool; }
  bool can_reach(const Pose& goal) override { return !is_over() && heeded(connection_->arm.can_reach(goal)); }
  bool go(const Pose& goal) override { return !is_over() && heeded(connection_->arm.go(goal)); }
  bool turn_wrist(double angle) override { return !is_over() && heeded(connection_->arm.turn_wrist(angle)); }

  std::optional<Look> look() override {
    if (!photograph()) return std::nullopt;
    const auto start = Clock::now();
    look_.sightings.clear();
    for (int i = 0; const CameraFrame& frame : frames_) {
      const Sighting& sighting =
          look_.sightings.emplace_back(sighting_of(find_target(frame.image, target()), look_.arm.time_ns));
      CaptureStatus::CameraProgress& progress = *status_.mutable_cameras(i++);
      progress.set_with_target(progress.with_target() + (sighting.corners.empty() ? 0 : 1));
    }
    status_.set_detect_seconds(status_.detect_seconds() + seconds_since(start));
    return look_;
  }

  bool measures_depth(std::size_t camera) const override { return !frames_.empty() && frames_[camera].depth; }

  void keep(const std::vector<bool>& cameras) override {
    for (std::size_t i = 0; i < cameras.size(); ++i) {
      if (cameras[i]) add(i, wire::to_message(plan_.cameras[i].name(), look_.sightings[i], target()), true);
    }
    store();
  }

  std::optional<Glimpse> track(bool begins_a_turn) override {
    if (!photograph()) return std::nullopt;
    const auto start = Clock::now();
    if (begins_a_turn) tracker_.cut();
    const TrackedFrame frame{look_.arm.time_ns, tracker_.follow(frames_[0].image)};
    status_.set_detect_seconds(status_.detect_seconds() + seconds_since(start));
    v1::Observation observation;
    observation.set_camera(plan_.cameras[0].name());
    observation.set_time_ns(frame.time_ns);
    *observation.mutable_tracks() = wire::to_message(frame.features);
    add(0, std::move(observation), begins_a_turn);
    if (Clock::now() - stored_at_ > kStoreEvery) store();
    return Glimpse{look_.arm, frame};
  }

  void finish(const RoutineOutcome& outcome) {
    store();
    Ending{outcome.is_complete ? CaptureStatus::LIMITS_MET : CaptureStatus::LIMITS_NOT_MET, outcome.message}.note_in(
        status_);
    status_.clear_activity();
    count();
  }

 private:
  /// Notes whatever has ended the capture meanwhile.
  Status permission() {
    heartbeat_.beat();
    if (end_requested_) Ending::stopped().note_in(status_);
    if (const auto loss = cameras_.loss()) Ending::camera_lost(*loss).note_in(status_);
    if (seconds_since(started_) > plan_.request.seconds())
      Ending{CaptureStatus::LIMITS_NOT_MET, "Its time was up, and the arm was stopped."}.note_in(status_);
    return is_over() ? Error{Fault::kCancelled, "the capture is over"} : Status{};
  }

  void fail(const Error& why) {
    if (why.fault == Fault::kCancelled) return;
    Ending{why.fault == Fault::kRefused ? CaptureStatus::STOPPED : CaptureStatus::ARM_FAULT,
           config_.name() + " was stopped: " + why.message + ". What the capture had is kept."}
        .note_in(status_);
  }

  bool heeded(const Result<bool>& answer) {
    if (!answer) fail(answer.error());
    return answer && *answer;
  }

  std::optional<ArmReading> reading() {
    if (is_over()) return std::nullopt;
    const auto read = connection_->arm.where();
    if (!read) fail(read.error());
    return read ? std::optional(*read) : std::nullopt;
  }

  /// One frame of each camera, with the arm's pose. False unless it has rested throughout.
  bool photograph() {
    const auto before = reading();
    if (!before) return false;
    cameras_.ask(now_ns() + std::llround(1e9 * (config_.has_settle_seconds() ? config_.settle_seconds() : 0.5)));
    std::optional<std::vector<CameraFrame>> frames;
    while (!frames && permission()) frames = cameras_.answer(std::chrono::milliseconds(50));
    const auto after = reading();
    if (!frames || !after || !is_same_stop(before->T_base_tool, after->T_base_tool)) return false;
    frames_ = std::move(*frames);
    look_.arm = *after;
    look_.arm.time_ns = frames_[0].time_ns;
    for (CaptureStatus::CameraProgress& progress : *status_.mutable_cameras())
      progress.set_frames(progress.frames() + 1);
    return true;
  }

  void add(std::size_t camera, v1::Observation observation, bool with_pixels) {
    if (batch_.readings.empty()) batch_.readings.emplace_back().set_sensor(config_.name());
    auto& poses = *batch_.readings[0].mutable_poses();
    if (poses.empty() || poses.rbegin()->time_ns() != look_.arm.time_ns) *poses.Add() = arm::to_message(look_.arm);
    CapturedFrame& kept = batch_.frames.emplace_back(CapturedFrame{Finding{std::move(observation)}});
    if (!with_pixels) return;
    const CameraFrame& frame = frames_[camera];
    kept.add_pixels(plan_.cameras[camera].name(), look_.arm.time_ns,
                    {frame.image, frame.exposure_seconds, frame.depth});
    CaptureStatus::CameraProgress& progress = *status_.mutable_cameras(static_cast<int>(camera));
    progress.set_views(progress.views() + 1);
  }

  void store() {
    stored_at_ = Clock::now();
    if (batch_.frames.empty()) return;
    if (const Status stored = outlets_.store(std::exchange(batch_, {}), abandon_); !stored)
      Ending::store_failed(stored.error()).note_in(status_);
  }

  void count() {
    status_.set_seconds(static_cast<float>(seconds_since(started_)));
    for (int i = 0; i < status_.cameras_size(); ++i) *status_.mutable_cameras(i)->mutable_counts() = cameras_.counts(i);
  }

  const CapturePlan& plan_;
  const CaptureOutlets& outlets_;
  CaptureStatus& status_;
  const std::stop_token& abandon_;
  const std::atomic<bool>& end_requested_;
  const v1::ArmConfig& config_ = *find_named(plan_.sensors.config().arms(), plan_.request.routine().arm());
  const Result<Target> target_ = wire::to_target(plan_.target.target());
  const Heartbeat heartbeat_{"the capture", kComputationPatience};
  Clock::time_point started_ = Clock::now(), stored_at_ = started_;
  StillCameras cameras_{plan_.sensors, plan_.cameras, plan_.devices};
  Result<Arms::Connection> connection_;
  Tracker tracker_;
  std::vector<CameraFrame> frames_;
  Look look_;
  Captured batch_;
};

RoutineOutcome show_the_board(LiveCell& cell, const CapturePlan& plan, const std::stop_token& abandon) {
  const v1::ArmRoutine& routine = plan.request.routine();
  std::vector<ArmCamera> cameras;
  for (const v1::CameraConfig& configured : plan.cameras) {
    ArmCamera& camera = cameras.emplace_back(ArmCamera{{configured.name(), resolution_of(configured), {}}});
    if (routine.quick()) camera.lens = plan.options.active.at(configured.name()).lens;
  }
  BoardRoutineOptions options{routine.fixed_camera(), routine.quick(), static_cast<int>(routine.views())};
  if (!routine.region().empty()) {
    options.region_low = {routine.region(0), routine.region(1)};
    options.region_high = {routine.region(2), routine.region(3)};
  }
  return run_board_routine(cell, cell.target(), cameras, options, abandon);
}

}  // namespace

void capture_with_arm(const CapturePlan& plan, const CaptureOutlets& outlets, v1::CaptureStatus& status,
                      const std::stop_token& abandon, const std::atomic<bool>& end_requested) {
  LiveCell cell(plan, outlets, status, abandon, end_requested);
  if (plan.request.purpose() == v1::StartCapture::ARM_BOARD) return cell.finish(show_the_board(cell, plan, abandon));
  const Lens& lens = plan.options.active.at(plan.cameras[0].name()).lens;
  cell.finish(run_wrist_routine(cell, lens, static_cast<int>(plan.request.routine().views()), abandon));
}

}  // namespace calibd
