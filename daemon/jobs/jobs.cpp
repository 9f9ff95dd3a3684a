#include "daemon/jobs/jobs.h"

#include <chrono>

#include <fmt/core.h>

#include "daemon/health/event_text.h"
#include "daemon/health/heartbeat.h"
#include "daemon/store/monitor_table.h"
#include "daemon/wire/answers.h"
#include "daemon/wire/clocks.h"
#include "daemon/wire/translate.h"

namespace calibd {
namespace {

bool is_over(const v1::Job& job) { return job.state() != v1::Job::QUEUED && job.state() != v1::Job::RUNNING; }

v1::Job ended(v1::Job job, v1::Job::State state, const Error& why) {
  job.set_state(state);
  job.clear_progress();
  *job.mutable_failure() = wire::to_failure(why);
  return job;
}

void store_ending(Store& store, const v1::Job& job, const v1::Calibration& result = {}) {
  Transaction transaction(store.database);
  store.jobs.update(job);
  if (!is_a_monitors(store.database, job)) store.events.add(ending_of(job, result));
  if (!result.checked().empty()) store.checks.record(result, store.calibrations.active_snapshot());
  transaction.commit();
}

v1::Answer news_of(const v1::Job& job, v1::Answer::Stage stage) {
  v1::Answer answer = wire::answer_at(stage);
  *answer.mutable_job() = job;
  if (job.has_progress()) *answer.mutable_progress() = job.progress();
  return answer;
}

Result<Outcome> run_timed(const Work& work, const Progress& progress) {
  try {
    const auto start = std::chrono::steady_clock::now();
    Result<Outcome> outcome = work(progress);
    if (outcome)
      outcome->result.mutable_timing()->set_solve_seconds(seconds_since(start) - outcome->frame_times.all_seconds);
    return outcome;
  } catch (const std::exception& failure) {
    return unavailable(fmt::format("the job ran out of memory or threads ({}); solve fewer views", failure.what()));
  }
}

}  // namespace

Jobs::Jobs(Store& store, OnStoreThread on_store_thread, Settings settings)
    : store_(store), on_store_thread_(std::move(on_store_thread)), settings_(std::move(settings)) {}

Jobs::~Jobs() {
  if (running_) running_->stop.request_stop();
}

Result<v1::Job> Jobs::submit(const v1::Solve& request) {
  const Procedure* procedure = find_procedure(request);
  if (procedure == nullptr) return bad_input("the command names no procedure; set one, such as `cameras`");
  if (const auto header = store_.recordings.header(request.recording()); !header) return header.error();
  if (const Status idle = store_.recordings.check_not_live(request.recording()); !idle) return idle.error();
  if (store_.recordings.is_open(request.recording())) {
    return refused(fmt::format("recording {} is still open; finish its upload first", request.recording()));
  }
  if (const Status valid = procedure->check(request, store_, settings_); !valid) return valid.error();
  if (const Status fits = Allowance::check_before(request, settings_.config.jobs(), store_); !fits) return fits.error();
  if (store_.jobs.count(v1::Job::QUEUED) >= kMaxQueued) {
    return refused(fmt::format("{} jobs are waiting, which is the limit; wait, or cancel some", kMaxQueued));
  }
  return store_.jobs.add(request, procedure->name);
}

Result<v1::Job> Jobs::cancel(std::uint32_t id) {
  auto job = store_.jobs.find(id);
  if (!job) return job;
  if (is_over(*job)) return refused(fmt::format("job {} has already ended; `calibctl jobs` shows how", id));
  *job = ended(*job, v1::Job::CANCELLED, {Fault::kCancelled, fmt::format("job {} was cancelled", id)});
  store_ending(store_, *job);
  return job;
}

Status Jobs::watch(std::uint32_t id, bool with_plots, const Reply& reply) {
  const auto job = store_.jobs.find(id);
  if (!job) return job.error();
  reply.send(news_of(running_ && running_->job.id() == id ? running_->job : *job, v1::Answer::ACCEPTED));
  watchers_.emplace(id, Watcher{reply, with_plots});
  return {};
}

void Jobs::advance() {
  if (running_ && is_over(*store_.jobs.find(running_->job.id()))) running_->stop.request_stop();
  while (!running_) {
    // Only a daemon that stopped, or that could not store the outcome, leaves one of these behind.
    if (const auto orphan = store_.jobs.oldest(v1::Job::RUNNING)) {
      const Error why =
          unavailable(fmt::format("job {} was interrupted by a stop of the daemon or a fault of its store; "
                                  "solve recording {} again",
                                  orphan->id(), orphan->recording()));
      store_.insisting([&] { store_ending(store_, ended(*orphan, v1::Job::INTERRUPTED, why)); });
    } else if (auto next = store_.jobs.oldest(v1::Job::QUEUED)) {
      start(std::move(*next));
    } else {
      break;
    }
  }
  std::erase_if(watchers_, [&](const auto& watcher) {
    const auto& [reply, with_plots] = watcher.second;
    const v1::Job job = *store_.jobs.find(watcher.first);
    if (is_over(job)) reply.send(final_answer(job, with_plots));
    return is_over(job) || !reply.is_connected();
  });
}

void Jobs::start(v1::Job job) {
  job.set_state(v1::Job::RUNNING);
  store_.jobs.update(job);
  const v1::Solve request = store_.jobs.request(job.id());
  const Allowance allowance(request, settings_.config.jobs());
  Settings settings = settings_;
  if (request.threads() > 0)
    settings.threads = static_cast<int>(std::min<std::uint32_t>(request.threads(), settings.threads));
  auto work =
      find_procedure(request)->prepare(request, store_, settings, {store_, on_store_thread_, request.recording()});
  if (!work) return record(job, work.error());

  running_ = Running{job, {}, allowance};
  const auto heartbeat = std::make_shared<const Heartbeat>(fmt::format("job {}", job.id()), kComputationPatience);
  const auto tell = [this, heartbeat, id = job.id()](std::string_view activity, double share) {
    heartbeat->beat();
    v1::Progress progress;
    progress.set_activity(std::string(activity));
    progress.set_share(share);
    on_store_thread_([this, id, progress] { report(id, progress); });
  };
  job_thread_.post([this, work = std::move(*work), progress = Progress{running_->stop.get_token(), tell}] {
    on_store_thread_([this, outcome = run_timed(work, progress)] { finish(outcome); });
  });
}

void Jobs::report(std::uint32_t id, const v1::Progress& progress) {
  *running_->job.mutable_progress() = progress;
  const auto [first, end] = watchers_.equal_range(id);
  for (auto watcher = first; watcher != end; ++watcher)
    watcher->second.reply.send(news_of(running_->job, v1::Answer::PROGRESS));
  enforce_limits();
}

void Jobs::enforce_limits() {
  if (!running_ || running_->stop.stop_requested()) return;
  const Status allowed = running_->allowance.check();
  if (allowed) return;
  running_->stop.request_stop();
  store_.insisting([&] { store_ending(store_, ended(running_->job, v1::Job::FAILED, allowed.error())); });
}

void Jobs::finish(const Result<Outcome>& outcome) {
  const std::uint32_t id = running_->job.id();
  // One that was stopped may have cut corners, even if its ending could not be stored.
  const bool was_stopped = running_->stop.stop_requested();
  running_.reset();
  if (const v1::Job job = *store_.jobs.find(id); !is_over(job) && !was_stopped)
    store_.insisting([&] { record(job, outcome); });
}

void Jobs::record(v1::Job job, const Result<Outcome>& outcome) {
  if (!outcome) return store_ending(store_, ended(job, v1::Job::FAILED, outcome.error()));

  const v1::Recording recording = store_.recordings.summary(job.recording());
  v1::Calibration result = outcome->result;
  result.set_procedure(job.procedure());
  result.set_job(job.id());
  result.set_recording(job.recording());
  result.mutable_timing()->set_detect_seconds(recording.detect_seconds() + outcome->frame_times.detect_seconds);
  const v1::CaptureStatus::Ending ending = recording.capture().ending();
  if (wire::is_fault(ending) || (ending == v1::CaptureStatus::LIMITS_NOT_MET && !result.accepted())) {
    *result.add_reasons() = wire::to_message(
        Reason{code::kCaptureCutShort, "The capture ended early. " + recording.capture().message(), false});
  }
  for (const std::string& warning : recording.warnings()) {
    *result.add_reasons() = wire::to_message(Reason{code::kUnreadableImage, warning, false});
  }

  Transaction transaction(store_.database);
  if (outcome->is_candidate && !store_.jobs.request(job.id()).report_only()) {
    job.set_calibration(store_.calibrations.add(result));
  } else {
    store_.jobs.set_result(job.id(), result);
  }
  job.set_state(v1::Job::DONE);
  store_ending(store_, job, result);
  transaction.commit();
}

v1::Answer Jobs::final_answer(const v1::Job& job, bool with_plots) {
  if (job.state() != v1::Job::DONE) return wire::failed(wire::to_error(job.failure()));
  const auto result =
      job.calibration() == 0 ? store_.jobs.result(job.id()) : store_.calibrations.find(job.calibration());
  if (!result) return wire::failed(result.error());
  v1::Answer answer = wire::done();
  *answer.mutable_calibration() = *result;
  if (!with_plots) answer.mutable_calibration()->clear_plots();
  return answer;
}

void Jobs::release_watchers(const Error& why) {
  for (const auto& [id, watcher] : watchers_) watcher.reply.send(wire::failed(why));
  watchers_.clear();
}

std::optional<v1::Job> Jobs::running() const {
  if (!running_ || running_->stop.stop_requested()) return std::nullopt;
  return running_->job;
}

v1::JobList Jobs::list(std::uint32_t after, int count) {
  v1::JobList page = store_.jobs.list(after, count);
  const auto live = running();
  for (v1::Job& job : *page.mutable_jobs()) {
    if (live && job.id() == live->id()) job = *live;
  }
  return page;
}

}  // namespace calibd
