#include "daemon/capture/stills_capture.h"

#include <cmath>

#include <fmt/core.h>

#include "daemon/capture/camera_streams.h"
#include "daemon/capture/capture_request.h"
#include "daemon/capture/ending.h"
#include "daemon/capture/search_frame.h"
#include "daemon/capture/still_cameras.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/frame_images.h"
#include "drivers/laser/guard.h"
#include "solver/plan/glance.h"

namespace calibd {
namespace {

using Clock = std::chrono::steady_clock;
using v1::CaptureStatus;
constexpr std::int64_t kBetweenLooksNs = 200'000'000;

/// One frame of each camera.
struct Look {
  explicit Look(std::vector<CameraFrame> all) : frames(std::move(all)) {
    for (const CameraFrame& frame : frames) glances.emplace_back(frame.image);
  }

  std::int64_t time_ns() const { return std::ranges::max_element(frames, {}, &CameraFrame::time_ns)->time_ns; }
  bool is_still_since(const Look& earlier) const {
    return std::ranges::equal(glances, earlier.glances, &Glance::is_still_since);
  }

  std::vector<CameraFrame> frames;
  std::vector<Glance> glances;
};

/// The capture's use of its laser, which is off when this is gone.
class Light {
 public:
  Light(Sensors& sensors, const std::string& name)
      : name_(name),
        guard_(sensors.lasers().guard(name)),
        settle_ns_(std::llround(1e9 * settle_seconds_of(*find_named(sensors.config().lasers(), name)))) {}
  Light(const Light&) = delete;
  Light& operator=(const Light&) = delete;
  ~Light() {
    if (is_on_) std::ignore = guard_.switch_off();
  }

  /// Returns the time from which it is steady.
  Result<std::int64_t> set(bool on) {
    const auto switched = on ? guard_.switch_on() : guard_.switch_off();
    is_on_ = on && switched;
    if (!switched) return about(name_, switched.error());
    return *switched + settle_ns_;
  }

 private:
  std::string name_;
  LaserGuard& guard_;
  std::int64_t settle_ns_;
  bool is_on_ = false;
};

/// Compresses one camera's share of a stop, and searches it for what the recording has. `lit` is null without a laser.
Result<CapturedFrame> still_of(const v1::RecordingHeader& header, int camera, std::int64_t time_ns,
                               const CameraFrame& ambient, const CameraFrame* lit) {
  const std::string& name = header.cameras(camera).name();
  CapturedFrame still;
  if (lit == nullptr) {
    still.add_pixels(name, time_ns, {ambient.image, ambient.exposure_seconds, ambient.depth});
  } else {
    if (lit->image.bits != ambient.image.bits)
      return bad_input(name + " changes its bits a pixel; keep it in one mode");
    auto pixels = wire::encode_images({{lit->image}, {ambient.image}}, still.header);
    if (!pixels) return pixels.error();
    still.pixels = std::move(*pixels);
    still.header.set_camera(name);
    still.header.set_time_ns(time_ns);
    still.header.set_exposure_seconds(lit->exposure_seconds);
  }
  const Finding& finding = still.finding.emplace(search_frame(header, still.header, still.pixels));
  if (!finding.fault.empty()) return unavailable(finding.fault);
  return still;
}

/// A stop that was taken for a target is not worth its pixels without one.
void drop_pixels_without_target(Captured& stop) {
  const auto shows_target = [](const CapturedFrame& frame) {
    return frame.finding && !frame.finding->observation.point_ids().empty();
  };
  if (std::ranges::any_of(stop.frames, shows_target)) return;
  for (CapturedFrame& frame : stop.frames) frame = {std::move(frame.finding)};
}

class Session {
 public:
  Session(const CapturePlan& plan, const CaptureOutlets& outlets, CaptureStatus& status, const std::stop_token& abandon,
          const std::atomic<bool>& end_requested)
      : plan_(plan), outlets_(outlets), status_(status), abandon_(abandon), end_requested_(end_requested) {
    if (!plan.request.laser().empty()) switch_laser(light_.emplace(plan.sensors, plan.request.laser()), false);
  }

  void run() {
    StillCameras cameras(plan_.sensors, plan_.cameras, plan_.devices);
    std::optional<Look> last;
    while (std::optional<Look> now = look(cameras)) {
      if (last && now->is_still_since(*last) && is_new(*now)) now = take_stop(cameras, *now);
      last = std::move(now);
      if (stops_ == plan_.request.stops())
        Ending{CaptureStatus::LIMITS_MET, fmt::format("It has its {} stop(s).", stops_)}.note_in(status_);
      if (status_.seconds() >= plan_.request.seconds()) time_up().note_in(status_);
      if (is_running() && Clock::now() >= next_report_) report(cameras);
    }
    count_frames(cameras);
  }

 private:
  bool is_running() const { return status_.ending() == CaptureStatus::RUNNING && !abandon_.stop_requested(); }

  /// Nothing once the capture is over.
  std::optional<Look> look(StillCameras& cameras) {
    if (is_running()) cameras.ask(next_look_ns_);
    while (is_running()) {
      heartbeat_.beat();
      auto frames = cameras.answer(std::chrono::milliseconds(50));
      if (end_requested_) Ending::stopped().note_in(status_);
      if (const auto loss = cameras.loss()) Ending::camera_lost(*loss).note_in(status_);
      if (!frames) continue;
      Look seen(std::move(*frames));
      first_ns_ = first_ns_.value_or(seen.time_ns());
      status_.set_seconds(static_cast<float>(1e-9 * static_cast<double>(seen.time_ns() - *first_ns_)));
      next_look_ns_ = seen.time_ns() + kBetweenLooksNs;
      return seen;
    }
    return std::nullopt;
  }

  bool is_new(const Look& now) const {
    return kept_.empty() || !std::ranges::equal(now.glances, kept_, std::not_fn(&Glance::shows_other_scene_than));
  }

  /// Keeps the stop if the vehicle stays at rest throughout. Returns the look that tells.
  std::optional<Look> take_stop(StillCameras& cameras, const Look& before) {
    const std::optional<Look> lit = light_ ? flash(cameras, *light_) : std::nullopt;
    std::optional<Look> after = look(cameras);
    if (!after || laser_rests_) return after;
    if ((lit || !light_) && after->is_still_since(before)) {
      keep(before, lit);
    } else {
      ++spoilt_;
    }
    return after;
  }

  /// Two looks must agree, since in the dark only the stripe can show that the vehicle moves.
  std::optional<Look> flash(StillCameras& cameras, Light& light) {
    if (!switch_laser(light, true)) return std::nullopt;
    std::optional<Look> first = look(cameras);
    if (first) next_look_ns_ = first->time_ns();
    const std::optional<Look> second = look(cameras);
    if (switch_laser(light, false) && first && second && second->is_still_since(*first)) return first;
    return std::nullopt;
  }

  bool switch_laser(Light& light, bool on) {
    const auto steady_ns = light.set(on);
    laser_rests_ = !steady_ns && steady_ns.error().fault == Fault::kBusy;
    if (steady_ns) next_look_ns_ = *steady_ns;
    if (!steady_ns && !laser_rests_)
      Ending{CaptureStatus::SENSOR_LOST, steady_ns.error().message + ". What the capture had is kept."}.note_in(
          status_);
    return static_cast<bool>(steady_ns);
  }

  void keep(const Look& ambient, const std::optional<Look>& lit) {
    const std::int64_t time_ns = (lit ? *lit : ambient).frames[0].time_ns;
    Captured stop;
    for (int i = 0; i < status_.cameras_size(); ++i) {
      auto still = still_of(header_, i, time_ns, ambient.frames[i], lit ? &lit->frames[i] : nullptr);
      if (!still) return Ending{CaptureStatus::FAILED, still.error().message}.note_in(status_);
      const Finding finding = still->finding.value_or(Finding{});
      status_.set_detect_seconds(status_.detect_seconds() + finding.detect_seconds);
      CaptureStatus::CameraProgress& progress = *status_.mutable_cameras(i);
      progress.set_frames(progress.frames() + 1);
      progress.set_with_target(progress.with_target() + (finding.observation.point_ids().empty() ? 0 : 1));
      stop.frames.push_back(std::move(*still));
    }
    if (header_.has_target() && !lit) drop_pixels_without_target(stop);
    if (const Status stored = outlets_.store(std::move(stop), abandon_); !stored)
      return Ending::store_failed(stored.error()).note_in(status_);
    ++stops_;
    for (CaptureStatus::CameraProgress& progress : *status_.mutable_cameras()) progress.set_views(stops_);
    kept_ = ambient.glances;
    next_report_ = {};
  }

  Ending time_up() const {
    std::string message = fmt::format("Its time was up after {} of {} stop(s).", stops_, plan_.request.stops());
    if (spoilt_ > 0) message += fmt::format(" {} more were dropped, since the view did not stay at rest.", spoilt_);
    if (laser_rests_) message += " The laser was resting, to keep within its `max_duty_share`.";
    return {CaptureStatus::TIME_UP, message};
  }

  void count_frames(const StillCameras& cameras) {
    for (int i = 0; i < status_.cameras_size(); ++i) *status_.mutable_cameras(i)->mutable_counts() = cameras.counts(i);
  }

  void report(const StillCameras& cameras) {
    count_frames(cameras);
    outlets_.report(status_);
    next_report_ = Clock::now() + kStoreEvery;
  }

  const CapturePlan& plan_;
  const CaptureOutlets& outlets_;
  CaptureStatus& status_;
  const std::stop_token& abandon_;
  const std::atomic<bool>& end_requested_;
  const Heartbeat heartbeat_{"the capture", kComputationPatience};
  const v1::RecordingHeader header_ = header_for(plan_.request, plan_.sensors.config());
  std::optional<Light> light_;
  std::optional<std::int64_t> first_ns_;
  std::int64_t next_look_ns_ = std::numeric_limits<std::int64_t>::min();
  Clock::time_point next_report_;
  std::vector<Glance> kept_;  // Of the last stop.
  std::uint32_t stops_ = 0, spoilt_ = 0;
  bool laser_rests_ = false;
};

}  // namespace

void capture_stills(const CapturePlan& plan, const CaptureOutlets& outlets, v1::CaptureStatus& status,
                    const std::stop_token& abandon, const std::atomic<bool>& end_requested) {
  Session(plan, outlets, status, abandon, end_requested).run();
}

}  // namespace calibd
