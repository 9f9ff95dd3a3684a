#include "daemon/capture/live_captures.h"

#include <algorithm>

#include <fmt/format.h>

#include "daemon/capture/admission.h"
#include "daemon/health/log.h"
#include "daemon/jobs/active_cameras.h"
#include "daemon/sensors/configured.h"
#include "daemon/wire/answers.h"

namespace calibd {
namespace {

constexpr double kUsualSeconds = 600, kUsualMotionSeconds = 60, kMostSeconds = 86'400;

v1::CaptureStatus just_begun(std::uint32_t recording) {
  v1::CaptureStatus status;
  status.set_recording(recording);
  return status;
}

/// A few dozen bytes, since each crosses the link.
v1::Progress brief(const v1::CaptureStatus& status, double seconds) {
  std::vector<std::string> cameras;
  for (const auto& camera : status.cameras()) cameras.push_back(fmt::format("{} {}", camera.name(), camera.views()));
  v1::Progress progress;
  progress.set_activity(fmt::format("views: {}", fmt::join(cameras, ", ")));
  progress.set_share(std::min(status.seconds() / seconds, 1.0));
  return progress;
}

}  // namespace

LiveCaptures::LiveCaptures(Store& store, OnStoreThread on_store_thread, Settings settings, Sensors& sensors)
    : store_(store), on_store_thread_(std::move(on_store_thread)), settings_(std::move(settings)), sensors_(sensors) {}

Result<v1::StartCapture> LiveCaptures::completed(v1::StartCapture request) const {
  const v1::Config& config = settings_.config;
  std::vector<std::string> cameras, targets;
  for (const v1::CameraConfig& camera : config.cameras()) {
    if (camera.driver_case() != v1::CameraConfig::DRIVER_NOT_SET) cameras.push_back(camera.name());
  }
  for (const v1::TargetConfig& target : config.targets()) targets.push_back(target.name());
  if (cameras.empty() || targets.empty()) {
    return refused("a capture needs a camera with a driver, and a target; give both in the file for calibd's --config");
  }

  if (request.cameras().empty()) request.mutable_cameras()->Add(cameras.begin(), cameras.end());
  for (const std::string& name : request.cameras()) {
    if (std::ranges::count(cameras, name) > 0) continue;
    return bad_input(fmt::format("there is no live camera \"{}\"; choose among {}", name, fmt::join(cameras, ", ")));
  }
  if (request.target().empty() && targets.size() == 1) request.set_target(targets[0]);
  if (std::ranges::count(targets, request.target()) == 0) {
    const std::string what = request.target().empty() ? "several targets are configured"
                                                      : fmt::format("there is no target \"{}\"", request.target());
    return bad_input(fmt::format("{}; choose among {}", what, fmt::join(targets, ", ")));
  }
  if (!v1::StartCapture::Purpose_IsValid(request.purpose()))
    return bad_input("the purpose is unknown to this daemon; choose LENSES or MOTION");
  if (request.seconds() == 0)
    request.set_seconds(request.purpose() == v1::StartCapture::MOTION ? kUsualMotionSeconds : kUsualSeconds);
  if (!(request.seconds() > 0 && request.seconds() <= kMostSeconds)) {
    return bad_input(fmt::format("a capture cannot last {} s; give up to {}", request.seconds(), kMostSeconds));
  }
  if (const Status known = complete_motion_sensors(request); !known) return known.error();
  return request;
}

Status LiveCaptures::complete_motion_sensors(v1::StartCapture& request) const {
  const std::vector<std::string> names = motion_sensor_names(settings_.config);
  if (request.motion_sensors().empty() && request.purpose() == v1::StartCapture::MOTION)
    request.mutable_motion_sensors()->Add(names.begin(), names.end());
  for (const std::string& name : request.motion_sensors()) {
    if (std::ranges::count(names, name) == 0) {
      return bad_input(fmt::format("there is no IMU or source of poses \"{}\"; {}{}", name,
                                   names.empty() ? "configure it first" : "choose among ", fmt::join(names, ", ")));
    }
    if (std::ranges::count(request.motion_sensors(), name) > 1)
      return bad_input(name + " is named twice; name it once");
  }
  return {};
}

Result<v1::CaptureStatus> LiveCaptures::start(const v1::StartCapture& request) {
  const auto whole = completed(request);
  if (!whole) return whole.error();
  if (const auto open = store_.recordings.open_capture()) {
    return refused(fmt::format("stored:{} is being captured; wait for it, or end it with `calibctl stop`", *open));
  }
  v1::RecordingHeader header;
  header.set_name(whole->name().empty() ? whole->target() : whole->name());
  *header.mutable_target() = find_named(settings_.config.targets(), whole->target())->target();
  for (const std::string& name : whole->cameras())
    *header.add_cameras() = identity_of(*find_named(settings_.config.cameras(), name));
  if (const Status valid = check_header(header); !valid) return valid.error();
  if (const Status room = store_.quota.make_room(header.ByteSizeLong()); !room) return room.error();
  to_launch_ = store_.recordings.begin_capture(header, *whole);
  return just_begun(to_launch_);
}

Result<v1::CaptureStatus> LiveCaptures::stop() {
  if (!running_ || !status_)
    return refused("no capture is running; `calibctl recordings` shows how the last one ended");
  running_->request_end();
  return just_begun(status_->recording());
}

Status LiveCaptures::watch(std::uint32_t recording, bool guidance, const Reply& reply) {
  if (const auto header = store_.recordings.header(recording); !header) return header.error();
  if (!store_.recordings.summary(recording).has_capture()) {
    return bad_input(fmt::format("stored:{} was uploaded; name a recording that is or was captured", recording));
  }
  v1::Answer answer = wire::answer_at(v1::Answer::ACCEPTED);
  *answer.mutable_capture() = just_begun(recording);
  reply.send(answer);
  watchers_.push_back({recording, guidance, reply});
  return {};
}

void LiveCaptures::advance() {
  if (status_ && status_->ending() != v1::CaptureStatus::RUNNING) {
    running_.reset();
    store_.recordings.end_capture(*status_);
    log_line(wire::is_fault(status_->ending()) ? Severity::kWarning : Severity::kInfo,
             fmt::format("the capture of recording {} has ended. {}", status_->recording(), status_->message()),
             {{"EVENT", "capture_ended"}, {"RECORDING", std::to_string(status_->recording())}});
    status_.reset();
  }
  if (const auto open = status_ ? std::nullopt : store_.recordings.open_capture()) {
    if (*open == std::exchange(to_launch_, 0)) return launch(*open);
    v1::CaptureStatus orphan = just_begun(*open);
    orphan.set_ending(v1::CaptureStatus::INTERRUPTED);
    orphan.set_message("The daemon stopped while it ran. What it had stored is kept.");
    store_.recordings.end_capture(orphan);
  }
  std::erase_if(watchers_, [&](const Watcher& watcher) {
    if (status_ && status_->recording() == watcher.recording) return !watcher.reply.is_connected();
    v1::Answer answer = wire::done();
    *answer.mutable_recording() = store_.recordings.summary(watcher.recording);
    watcher.reply.send(answer);
    return true;
  });
}

void LiveCaptures::launch(std::uint32_t recording) {
  const v1::StartCapture request = store_.recordings.capture_request(recording);
  const std::vector<std::string> names(request.cameras().begin(), request.cameras().end());
  CapturePlan plan{request,
                   {},
                   *find_named(settings_.config.targets(), request.target()),
                   {},
                   sensors_,
                   sensors_.devices_for(names),
                   {store_, on_store_thread_, recording}};
  for (const std::string& name : names) plan.cameras.push_back(*find_named(settings_.config.cameras(), name));
  plan.options.active = active_cameras(store_.calibrations.active_snapshot(), *store_.recordings.header(recording));
  plan.options.limits = settings_.limits;
  plan.options.threads = settings_.threads;
  request_ = request;
  push_failure_.reset();

  const auto store = [this, recording](Captured captured, const std::stop_token& stop) -> Status {
    const auto stored = ask_store(on_store_thread_, stop, [this, recording, captured = std::move(captured)] {
      return put_captured(store_, recording, captured);
    });
    return stored ? *stored : stored.error();
  };
  const auto tell = [this, recording](const v1::CaptureStatus& status) {
    on_store_thread_([this, recording, status] { report(recording, status); });
  };
  running_ = std::make_unique<LiveCapture>(std::move(plan), CaptureOutlets{store, tell});
  status_ = just_begun(recording);
}

// The cameras are open by now. A lens from this recording is then tied to the very device, also where the configuration
// names none.
void LiveCaptures::note_serial_numbers(std::uint32_t recording) {
  v1::RecordingHeader header = *store_.recordings.header(recording);
  const v1::Config found = sensors_.config_as_found();
  for (v1::Camera& camera : *header.mutable_cameras())
    camera = identity_of(*find_named(found.cameras(), camera.name()));
  store_.recordings.replace_header(recording, header);
}

void LiveCaptures::report(std::uint32_t recording, const v1::CaptureStatus& status) {
  const bool is_first = status_->cameras().empty();
  status_ = status;
  status_->set_recording(recording);
  if (push_failure_ && status.ending() != v1::CaptureStatus::RUNNING) {
    status_->set_ending(v1::CaptureStatus::FULL);
    status_->set_message("It could store no more: " + push_failure_->message + ". What it had is kept.");
  }
  if (is_first) note_serial_numbers(recording);
  // A watcher hears only of new advice, so the bytes follow the views and not the time.
  for (Watcher& watcher : watchers_) {
    if (!status.has_next_view() ||
        std::exchange(watcher.told, status.next_view().number()) == status.next_view().number())
      continue;
    v1::Answer news = wire::answer_at(v1::Answer::PROGRESS);
    *news.mutable_progress() = brief(status, request_.seconds());
    if (watcher.guidance) *news.mutable_capture() = *status_;
    watcher.reply.send(news);
  }
}

Result<v1::PushReceipt> LiveCaptures::push(const v1::Readings& readings, ClockReading arrival) {
  if (!status_ || std::ranges::count(request_.motion_sensors(), readings.sensor()) == 0)
    return sensors_.push(readings, arrival, nullptr);
  return sensors_.push(readings, arrival, [&](const v1::Readings& placed) {
    Status stored = put_captured(store_, status_->recording(), {{}, {placed}});
    if (stored) {
      sensors_.state(placed.sensor())
          .note_delivered(placed.imu_size() + placed.poses_size(),
                          std::ranges::count_if(placed.imu(), &v1::ImuReading::saturated));
    } else if (running_) {
      push_failure_ = stored.error();
      running_->request_end();
    }
    return stored;
  });
}

void LiveCaptures::release_watchers(const Error& why) {
  for (const Watcher& watcher : watchers_) watcher.reply.send(wire::failed(why));
  watchers_.clear();
}

}  // namespace calibd
