#include "daemon/capture/views_capture.h"

#include <future>

#include <fmt/format.h>

#include "daemon/capture/camera_streams.h"
#include "daemon/capture/ending.h"
#include "daemon/capture/motion_streams.h"
#include "daemon/sensors/configured.h"
#include "daemon/sensors/factory_lens.h"
#include "daemon/wire/translate.h"
#include "drivers/pilot.h"
#include "solver/plan/guide.h"

namespace calibd {
namespace {

using Clock = std::chrono::steady_clock;
using CaptureStatus = v1::CaptureStatus;
constexpr std::chrono::milliseconds kTick{50};

std::vector<FrameChooser::Camera> cameras_of(const CapturePlan& plan, const Target& target) {
  std::vector<FrameChooser::Camera> cameras;
  for (const v1::CameraConfig& camera : plan.cameras) {
    const Resolution resolution = resolution_of(camera);
    const auto active = plan.options.active.find(camera.name());
    const auto first_guess = active != plan.options.active.end()
                                 ? active->second.lens
                                 : to_lens(plan.sensors.state(camera.name()).factory_lens(), resolution);
    cameras.push_back({{target, camera.name(), resolution, first_guess},
                       camera.has_max_blur_px() ? camera.max_blur_px() : 2 * pixel_allowance(resolution)});
  }
  return cameras;
}

std::optional<ViewBox> box_of(const v1::TargetConfig& target) {
  if (!target.has_box()) return std::nullopt;
  const v1::Box& box = target.box();
  return ViewBox{Eigen::Vector3d(box.low().data()), Eigen::Vector3d(box.high().data()),
                 (box.has_max_roll_deg() ? box.max_roll_deg() : 180) * kDegree};
}

class ViewsCapture {
 public:
  /// The cameras must have opened, since one may know a first guess of its lens.
  ViewsCapture(const CapturePlan& plan, const CaptureOutlets& outlets, CaptureStatus& status, const Target& target,
               CameraStreams& streams, MotionStreams& motion)
      : plan_(plan),
        outlets_(outlets),
        status_(status),
        target_(target),
        streams_(streams),
        motion_(motion),
        chooser_(cameras_of(plan, target_)),
        guide_(chooser_, plan.options.limits, box_of(plan.target),
               plan.target.has_patience_seconds() ? plan.target.patience_seconds() : 15),
        censuses_(plan.cameras.size()),
        first_times_(plan.cameras.size()) {}
  ViewsCapture(const ViewsCapture&) = delete;
  ViewsCapture& operator=(const ViewsCapture&) = delete;
  ~ViewsCapture() { abandon_check_.request_stop(); }

  void run(const std::stop_token& abandon, const std::atomic<bool>& end_requested) {
    const Heartbeat heartbeat("the capture", kComputationPatience);
    for (Clock::time_point stored = Clock::now(); !streams_.is_drained() && !abandon.stop_requested();) {
      heartbeat.beat();
      if (const auto frame = streams_.next(kTick)) take(*frame);
      if (end_requested) end(Ending::stopped());
      consider_ending();
      const bool advised = follow_advice();
      if (!advised && Clock::now() - stored < kStoreEvery && !has_pixels_) continue;
      store(abandon);
      stored = Clock::now();
      CaptureStatus news = updated_status();
      news.clear_ending();
      outlets_.report(news);
    }
    motion_.close();
    if (status_.ending() != CaptureStatus::LIMITS_MET) keep(chooser_.flush());
    store(abandon);
    consider_ending();
    updated_status();
    status_.clear_next_view();
    for (std::size_t i = 0; i < censuses_.size() && status_.ending() != CaptureStatus::LIMITS_MET; ++i) {
      const auto complaint = censuses_[i].complaint(target_, 3);
      if (complaint) status_.mutable_message()->append(fmt::format(" {}: {}.", plan_.cameras[i].name(), *complaint));
    }
  }

 private:
  bool keeps_all() const { return plan_.request.purpose() == v1::StartCapture::MOTION; }
  bool stops_by_itself() const { return !keeps_all() && !plan_.request.keep_going(); }

  void end(const Ending& ending) {
    streams_.close();
    ending.note_in(status_);
  }

  void take(const SearchedFrame& frame) {
    const int camera = frame.seen.camera;
    const Sighting& sighting = frame.seen.sighting;
    CaptureStatus::CameraProgress& progress = *status_.mutable_cameras(camera);
    progress.set_frames(progress.frames() + 1);
    progress.set_with_target(progress.with_target() + (sighting.corners.empty() ? 0 : 1));
    status_.set_detect_seconds(status_.detect_seconds() + frame.detect_seconds);
    censuses_[camera].add(sighting.corners.size(), sighting.unanchored, frame.instead);
    const std::int64_t first = *(first_times_[camera] = first_times_[camera].value_or(sighting.time_ns));
    status_.set_seconds(
        std::max(status_.seconds(), static_cast<float>(1e-9 * static_cast<double>(sighting.time_ns - first))));

    if (keeps_all()) batch_.push_back({finding_of(frame.seen)});
    // What is checked must be all that is kept, or "the limits are met" could prove untrue.
    if (check_.valid() || status_.ending() == CaptureStatus::LIMITS_MET) return;
    keep(chooser_.offer(frame.seen));
    if (status_.ending() == CaptureStatus::RUNNING) guide_.follow(camera, sighting);
  }

  Finding finding_of(const SeenFrame& frame) const {
    return {wire::to_message(plan_.cameras[frame.camera].name(), frame.sighting, target_)};
  }

  void keep(const std::vector<SeenFrame>& frames) {
    for (const SeenFrame& frame : frames) {
      ++unchecked_;
      CapturedFrame& captured =
          batch_.emplace_back(CapturedFrame{keeps_all() ? std::nullopt : std::optional(finding_of(frame))});
      if (!frame.image) continue;
      captured.add_pixels(plan_.cameras[frame.camera].name(), frame.sighting.time_ns,
                          static_cast<const LiveImage&>(*frame.image));
      has_pixels_ = true;
    }
  }

  void store(const std::stop_token& abandon) {
    has_pixels_ = false;
    Captured batch{std::exchange(batch_, {}), motion_.take()};
    if ((batch.frames.empty() && batch.readings.empty()) || store_has_failed_) return;
    const Status stored = outlets_.store(std::move(batch), abandon);
    store_has_failed_ = !stored;
    if (!stored) end(Ending::store_failed(stored.error()));
  }

  void consider_ending() {
    if (const auto loss = streams_.loss()) end(Ending::camera_lost(*loss));
    if (const auto loss = motion_.loss()) end(Ending::sensor_lost(*loss));
    if (status_.ending() != CaptureStatus::RUNNING) return;
    if (check_.valid() && check_.wait_for(std::chrono::seconds(0)) == std::future_status::ready && check_.get()) {
      return end({CaptureStatus::LIMITS_MET, "The limits are met."});
    }
    if (status_.seconds() >= plan_.request.seconds()) {
      if (!stops_by_itself()) return end(Ending::time_up());
      return end(
          {CaptureStatus::LIMITS_NOT_MET, "Its time was up before the limits were met; a solve says what is lacking."});
    }
    if (!stops_by_itself() || check_.valid() || !batch_.empty()) return;
    // With no placed marker there is nothing to give advice by, and that is no reason to stop.
    const bool exhausted = guide_.is_exhausted() && !target_.has_loose_markers();
    if (unchecked_ > 0 && (exhausted || guide_.is_promising())) return start_check();
    if (exhausted) {
      end({CaptureStatus::LIMITS_NOT_MET,
           "No view in the box would add anything, and the limits are not met. Check that the target is large and "
           "sharp from within the box, which is in metres; a solve says what is lacking."});
    }
  }

  void start_check() {
    unchecked_ = 0;
    std::vector<CameraSightings> cameras;
    for (std::size_t i = 0; i < chooser_.camera_count(); ++i) {
      std::ranges::sort(cameras.emplace_back(chooser_.knowledge(i).seen()).sightings, {}, &Sighting::time_ns);
    }
    check_ = std::async(std::launch::async, [this, cameras = std::move(cameras), stop = abandon_check_.get_token()] {
      RigOptions options = plan_.options;
      FrameTimes ignored;
      options.look_again = plan_.stored.looker(stop, ignored);
      return meets_limits(target_, cameras, options, stop);
    });
  }

  /// Returns whether there is new advice.
  bool follow_advice() {
    const auto& advice = guide_.advice();
    if (!advice) status_.clear_next_view();
    if (!advice || advice->number == static_cast<int>(status_.next_view().number())) return false;
    const v1::Transform pose = wire::to_message(advice->view.T_target_cam);
    CaptureStatus::NextView& view = *status_.mutable_next_view() = {};
    view.set_number(advice->number);
    view.set_camera(plan_.cameras[advice->camera].name());
    view.mutable_translation()->Add(pose.translation().begin(), pose.translation().end());
    view.mutable_rotation_xyzw()->Add(pose.rotation_xyzw().begin(), pose.rotation_xyzw().end());
    view.set_words(advice->words);
    if (plan_.devices.pilot) plan_.devices.pilot->fly_to(view.camera(), advice->view.T_target_cam);
    return true;
  }

  const CaptureStatus& updated_status() {
    for (int i = 0; i < status_.cameras_size(); ++i) {
      const LensKnowledge& knowledge = chooser_.knowledge(i);
      CaptureStatus::CameraProgress& progress = *status_.mutable_cameras(i);
      progress.set_dropped(streams_.dropped(i));
      progress.set_blurred(chooser_.blurred(i));
      progress.set_views(knowledge.views());
      progress.set_coverage(static_cast<float>(knowledge.coverage().share()));
      progress.set_sigma_px(static_cast<float>(knowledge.sigma_px()));
      progress.set_rms_px(static_cast<float>(knowledge.rms_px()));
      *progress.mutable_counts() = streams_.counts(i);
      if (const auto active = knowledge.active_rms_px(); active && plan_.options.active.contains(progress.name()))
        progress.set_active_rms_px(static_cast<float>(*active));
    }
    motion_.report(status_);
    return status_;
  }

  const CapturePlan& plan_;
  const CaptureOutlets& outlets_;
  CaptureStatus& status_;
  const Target& target_;
  CameraStreams& streams_;
  MotionStreams& motion_;
  FrameChooser chooser_;
  Guide guide_;
  std::vector<TargetCensus> censuses_;
  std::vector<std::optional<std::int64_t>> first_times_;
  std::vector<CapturedFrame> batch_;
  bool has_pixels_ = false, store_has_failed_ = false;
  int unchecked_ = 0;  // Frames kept since the limits were last checked.
  std::stop_source abandon_check_;
  std::future<bool> check_;
};

}  // namespace

void capture_views(const CapturePlan& plan, const CaptureOutlets& outlets, CaptureStatus& status,
                   const std::stop_token& abandon, const std::atomic<bool>& end_requested) {
  const Target target = *wire::to_target(plan.target.target());
  MotionStreams motion(plan.sensors, plan.request, plan.devices);
  CameraStreams cameras(plan.sensors, plan.cameras, plan.devices, target, plan.options.threads);
  while (!cameras.have_opened() && !cameras.loss() && !end_requested && !abandon.stop_requested())
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  ViewsCapture(plan, outlets, status, target, cameras, motion).run(abandon, end_requested);
}

}  // namespace calibd
