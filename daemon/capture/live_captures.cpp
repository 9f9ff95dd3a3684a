#include "daemon/capture/live_captures.h"

#include <algorithm>

#include <fmt/format.h>

#include "daemon/capture/arm_request.h"
#include "daemon/capture/capture_request.h"
#include "daemon/capture/ending.h"
#include "daemon/health/event_text.h"
#include "daemon/jobs/active_cameras.h"
#include "daemon/sensors/arms.h"
#include "daemon/store/monitor_table.h"
#include "daemon/wire/answers.h"
#include "daemon/wire/find_named.h"

namespace calibd {
namespace {

v1::CaptureStatus just_begun(std::uint32_t recording) {
  v1::CaptureStatus status;
  status.set_recording(recording);
  return status;
}

void store_ending(Store& store, const v1::CaptureStatus& outcome) {
  Transaction transaction(store.database);
  store.recordings.end_capture(outcome);
  if (!is_a_monitors(store.database, outcome.recording())) store.events.add(ending_of(outcome));
  transaction.commit();
}

/// A few dozen bytes, since each crosses the link.
v1::Progress brief(const v1::CaptureStatus& status, double seconds) {
  std::vector<std::string> cameras;
  for (const auto& camera : status.cameras()) cameras.push_back(fmt::format("{} {}", camera.name(), camera.views()));
  v1::Progress progress;
  progress.set_activity(cameras.empty() ? "at rest" : fmt::format("views: {}", fmt::join(cameras, ", ")));
  if (!status.activity().empty()) progress.set_activity(status.activity());
  progress.set_share(std::min(status.seconds() / seconds, 1.0));
  return progress;
}

}  // namespace

LiveCaptures::LiveCaptures(Store& store, OnStoreThread on_store_thread, Settings settings, Sensors& sensors,
                           Submitter submit)
    : store_(store),
      on_store_thread_(std::move(on_store_thread)),
      settings_(std::move(settings)),
      sensors_(sensors),
      submit_(std::move(submit)) {}

Result<v1::CaptureStatus> LiveCaptures::start(const v1::StartCapture& request) {
  const auto whole = completed(request, settings_.config);
  if (!whole) return whole.error();
  if (const auto open = store_.recordings.open_capture()) {
    return refused(fmt::format("stored:{} is being captured; wait for it, or end it with `calibctl stop`", *open));
  }
  const v1::RecordingHeader header = header_for(*whole, settings_.config);
  if (const Status allowed = moves_an_arm(*whole) ? check_may_move(*whole, header) : Status{}; !allowed)
    return allowed.error();
  if (const Status room = store_.quota.make_room(header.ByteSizeLong()); !room) return room.error();
  to_launch_ = store_.recordings.begin_capture(header, *whole);
  return just_begun(to_launch_);
}

Status LiveCaptures::check_may_move(const v1::StartCapture& request, const v1::RecordingHeader& header) {
  const std::string& arm = request.routine().arm();
  if (const Status enabled = sensors_.arms().check_enabled(arm); !enabled) return about(arm, enabled.error());
  const auto active = active_cameras(store_.calibrations.active_snapshot(), header);
  for (const std::string& camera : request.cameras()) {
    if (needs_lenses(request) && !active.contains(camera))
      return refused(camera +
                     " has no active lens, which this routine needs; run the full one, and activate its result");
  }
  return {};
}

// The ending and the job are committed together, so a routine that was complete always has its verdict.
void LiveCaptures::conclude(v1::CaptureStatus outcome) {
  Transaction transaction(store_.database);
  if (is_unwatched_ && outcome.ending() == v1::CaptureStatus::STOPPED)
    outcome.set_message(
        "The link to whoever commanded it was lost, so the arm was stopped. `--detach` lets it go on alone.");
  store_ending(store_, outcome);
  if (moves_an_arm(request_) && outcome.ending() == v1::CaptureStatus::LIMITS_MET) {
    const auto job = submit_(solve_after(request_, outcome.recording()));
    if (job) outcome.set_job(job->id());
    if (!job) outcome.set_message(outcome.message() + " It could not be solved: " + job.error().message + ".");
    store_.recordings.end_capture(outcome);
    on_store_thread_([] {});
  }
  transaction.commit();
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
    conclude(*status_);
    status_.reset();
  }
  if (const auto open = status_ ? std::nullopt : store_.recordings.open_capture()) {
    if (*open == std::exchange(to_launch_, 0)) return launch(*open);
    v1::CaptureStatus orphan = just_begun(*open);
    orphan.set_ending(v1::CaptureStatus::INTERRUPTED);
    orphan.set_message("The daemon stopped while it ran. What it had stored is kept.");
    store_ending(store_, orphan);
  }
  std::erase_if(watchers_, [&](const Watcher& watcher) {
    if (status_ && status_->recording() == watcher.recording) return !watcher.reply.is_connected();
    v1::Answer answer = wire::done();
    *answer.mutable_recording() = store_.recordings.summary(watcher.recording);
    watcher.reply.send(answer);
    return true;
  });
  const auto could_stop_it = [](const Watcher& watcher) { return watcher.reply.peer().may_command; };
  if (running_ && moves_an_arm(request_) && !request_.routine().unattended() &&
      std::ranges::none_of(watchers_, could_stop_it)) {
    is_unwatched_ = true;
    running_->request_end();
  }
}

void LiveCaptures::launch(std::uint32_t recording) {
  const v1::StartCapture request = store_.recordings.capture_request(recording);
  CapturePlan plan{request, {}, {}, {}, sensors_, sensors_.devices_for(request), {store_, on_store_thread_, recording}};
  for (const std::string& name : request.cameras())
    plan.cameras.push_back(*find_named(settings_.config.cameras(), name));
  if (const v1::TargetConfig* target = find_named(settings_.config.targets(), request.target())) plan.target = *target;
  plan.options.active = active_cameras(store_.calibrations.active_snapshot(), *store_.recordings.header(recording));
  plan.options.limits = settings_.limits;
  plan.options.threads = settings_.threads;
  request_ = request;
  push_failure_.reset();
  is_unwatched_ = false;
  header_.clear();
  gauges_ = {};

  const auto store = [this, recording](Captured captured, const std::stop_token& stop) -> Status {
    const auto stored = ask_store(on_store_thread_, stop, [this, recording, captured = std::move(captured)] {
      return keep(recording, captured);
    });
    return stored ? *stored : stored.error();
  };
  const auto tell = [this, recording](const v1::CaptureStatus& status) {
    on_store_thread_([this, recording, status] { report(recording, status); });
  };
  running_ = std::make_unique<LiveCapture>(std::move(plan), CaptureOutlets{store, tell});
  status_ = just_begun(recording);
}

Status LiveCaptures::keep(std::uint32_t recording, const Captured& captured) {
  Status stored = put_captured(store_, recording, captured);
  if (!stored) return stored;
  for (const v1::Readings& run : captured.readings) gauges_.add(run);
  return {};
}

// A result from this recording is then tied to the very devices, also where the configuration names none. An IMU can
// take seconds longer to open than the cameras.
void LiveCaptures::note_serial_numbers(std::uint32_t recording) {
  const v1::RecordingHeader header = header_for(request_, sensors_.config_as_found());
  std::string bytes = header.SerializeAsString();
  if (bytes != header_) store_.recordings.replace_header(recording, header);
  header_ = std::move(bytes);
}

void LiveCaptures::report(std::uint32_t recording, const v1::CaptureStatus& status) {
  status_ = status;
  status_->set_recording(recording);
  gauges_.report(*status_, request_.purpose() == v1::StartCapture::MOTION);
  if (push_failure_ && status.ending() != v1::CaptureStatus::RUNNING) {
    status_->set_ending(v1::CaptureStatus::FULL);
    status_->set_message(Ending::store_failed(*push_failure_).message);
  }
  note_serial_numbers(recording);
  tell_watchers();
}

void LiveCaptures::tell_watchers() {
  Gist gist;
  gist.activity = status_->activity();
  for (const auto& sensor : status_->motion_sensors()) gist.missing_motion += sensor.excitation().advice();
  if (request_.purpose() == v1::StartCapture::REST)
    gist.tenths_at_rest = static_cast<int>(10 * status_->seconds() / request_.seconds());
  if (request_.purpose() == v1::StartCapture::STILLS) gist.stops = status_->cameras(0).views();
  for (Watcher& watcher : watchers_) {
    gist.view = std::max(watcher.told.view, status_->next_view().number());
    if (std::exchange(watcher.told, gist) == gist) continue;
    v1::Answer news = wire::answer_at(v1::Answer::PROGRESS);
    *news.mutable_progress() = brief(*status_, request_.seconds());
    if (watcher.guidance) *news.mutable_capture() = *status_;
    watcher.reply.send(news);
  }
}

Result<v1::PushReceipt> LiveCaptures::push(const v1::Readings& readings, ClockReading arrival) {
  if (!status_ || std::ranges::count(request_.motion_sensors(), readings.sensor()) == 0)
    return sensors_.push(readings, arrival, nullptr);
  return sensors_.push(readings, arrival, [&](const v1::Readings& placed) {
    Status stored = keep(status_->recording(), {{}, {placed}});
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
