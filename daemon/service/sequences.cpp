#include "daemon/service/sequences.h"

#include <fmt/core.h>

#include "daemon/capture/arm_request.h"
#include "daemon/wire/answers.h"
#include "daemon/wire/clocks.h"

namespace calibd {
namespace {

/// What earlier steps will have made.
struct Made {
  bool recording = false, calibration = false;
};

Status check_step(const v1::Command& step, Made& made) {
  if (!step.id().empty() || step.issued_ns() != 0 || step.expires() != 0)
    return bad_input("it has an id, a stamp or an expiry of its own; give those to the schedule");
  const auto needs = [](bool is_missing, const char* what) {
    return is_missing ? bad_input(fmt::format("no earlier step makes a {0}; name a stored {0}", what)) : Status{};
  };
  switch (step.body_case()) {
    case v1::Command::kStartCapture:
      made.recording = true;
      return moves_an_arm(step.start_capture()) ? bad_input("no schedule may move an arm; command it directly")
                                                : Status{};
    case v1::Command::kSolve:
      made.calibration = true;
      return needs(step.solve().recording() == 0 && !made.recording, "recording");
    case v1::Command::kDeleteRecording:
      return needs(step.delete_recording().recording() == 0 && !made.recording, "recording");
    case v1::Command::kActivate:
      if (step.activate().calibration() == 0 && step.activate().force())
        return bad_input("a result that nobody has seen cannot be forced; leave that out");
      return needs(step.activate().calibration() == 0 && !made.calibration, "calibration");
    case v1::Command::kRollback:
    case v1::Command::kRunMonitor:
      return {};
    default:
      return bad_input("it cannot be scheduled; give a capture, solve, activate, rollback, check or delete");
  }
}

Status check_schedule(const v1::Schedule& schedule) {
  if (schedule.steps().empty() || schedule.steps_size() > Sequences::kMaxSteps ||
      schedule.ByteSizeLong() > Sequences::kMaxBytes) {
    return bad_input(fmt::format("a schedule has 1 to {} steps, in at most {} bytes; split it", Sequences::kMaxSteps,
                                 Sequences::kMaxBytes));
  }
  if (schedule.not_after() != 0 && schedule.not_after() < std::max(schedule.not_before(), wall_seconds()))
    return bad_input("its last moment is before its first, or has passed; `calibctl status` shows the daemon's clock");
  Made made;
  for (int i = 0; i < schedule.steps_size(); ++i) {
    if (const Status sound = check_step(schedule.steps(i), made); !sound)
      return about(fmt::format("step {}", i + 1), sound.error());
  }
  return {};
}

Result<v1::Command> next_command(const v1::Sequence& sequence) {
  v1::Command command = sequence.schedule().steps(static_cast<int>(sequence.steps_begun()));
  command.set_id(fmt::format("sequence {}, step {}", sequence.id(), sequence.steps_begun() + 1));
  if (command.has_solve() && command.solve().recording() == 0)
    command.mutable_solve()->set_recording(sequence.recording());
  if (command.has_delete_recording() && command.delete_recording().recording() == 0)
    command.mutable_delete_recording()->set_recording(sequence.recording());
  if (command.has_activate() && command.activate().calibration() == 0) {
    if (sequence.calibration() == 0)
      return refused(fmt::format("job {0} made no candidate; `calibctl show job:{0}` says why", sequence.job()));
    command.mutable_activate()->set_calibration(sequence.calibration());
  }
  return command;
}

}  // namespace

Result<v1::Sequence> Sequences::schedule(const v1::Schedule& schedule, const std::string& by) {
  if (const Status sound = check_schedule(schedule); !sound) return sound.error();
  if (store_.sequences.count_unfinished() >= kMaxUnfinished)
    return refused(fmt::format("{} sequences are waiting, which is the limit; cancel some", kMaxUnfinished));
  v1::Sequence sequence;
  sequence.set_state(v1::Sequence::WAITING);
  *sequence.mutable_schedule() = schedule;
  sequence.set_by(by);
  sequence.set_id(store_.sequences.add(sequence));
  nothing_before_ = 0;
  return sequence;
}

Result<v1::Sequence> Sequences::cancel(std::uint32_t id) {
  auto sequence = store_.sequences.find(id);
  if (!sequence) return not_found(fmt::format("there is no sequence {}; `calibctl sequences` lists them", id));
  if (sequence->state() > v1::Sequence::RUNNING)
    return refused(fmt::format("sequence {} has already ended; `calibctl sequences` shows how", id));
  sequence->set_state(v1::Sequence::CANCELLED);
  store_.sequences.update(*sequence);
  return *sequence;
}

bool Sequences::advance(std::int64_t now) {
  if (now < nothing_before_) return false;
  std::vector<v1::Sequence> unfinished = store_.sequences.unfinished();
  if (unfinished.empty() || (unfinished[0].steps_begun() == 0 && unfinished[0].schedule().not_before() > now)) {
    nothing_before_ = unfinished.empty() ? INT64_MAX : unfinished[0].schedule().not_before();
    return false;
  }
  v1::Sequence& sequence = unfinished[0];
  const v1::Schedule& schedule = sequence.schedule();
  const int next = static_cast<int>(sequence.steps_begun());
  Result<bool> is_ready = has_step_ended(sequence);
  if (next == 0 && schedule.not_after() != 0 && now > schedule.not_after())
    is_ready = refused("its last moment passed before it could begin; schedule it again");
  const bool goes_on = is_ready && next < schedule.steps_size();
  if (is_ready && !*is_ready) return false;
  if (goes_on && schedule.steps(next).has_start_capture() && !means_.claim_cameras()) return false;

  store_.insisting([&] {
    v1::Sequence changed = sequence;
    Transaction transaction(store_.database);
    const Status going = !is_ready ? is_ready.error() : (goes_on ? begin_step(changed) : Status{});
    if (!going || !goes_on) end(changed, going);
    store_.sequences.update(changed);
    transaction.commit();
  });
  return true;
}

Result<bool> Sequences::has_step_ended(v1::Sequence& sequence) {
  if (sequence.has_failure()) return wire::to_error(sequence.failure());
  if (sequence.steps_begun() == 0) return true;
  const v1::Command& step = sequence.schedule().steps(static_cast<int>(sequence.steps_begun()) - 1);
  if (step.has_start_capture()) {
    if (store_.recordings.open_capture() == sequence.recording()) return false;
    if (const auto header = store_.recordings.header(sequence.recording()); !header) return header.error();
    const v1::CaptureStatus capture = store_.recordings.summary(sequence.recording()).capture();
    if (wire::is_fault(capture.ending())) return unavailable(capture.message());
  }
  if (step.has_solve()) {
    const auto job = store_.jobs.find(sequence.job());
    if (!job) return job.error();
    if (job->state() == v1::Job::QUEUED || job->state() == v1::Job::RUNNING) return false;
    if (job->state() != v1::Job::DONE) return wire::to_error(job->failure());
    sequence.set_calibration(job->calibration());
  }
  return true;
}

Status Sequences::begin_step(v1::Sequence& sequence) {
  const auto command = next_command(sequence);
  sequence.set_state(v1::Sequence::RUNNING);
  sequence.set_steps_begun(sequence.steps_begun() + 1);
  if (!command) return command.error();
  const v1::Answer answer = means_.carry_out(*command, fmt::format("sequence:{}", sequence.id()));
  if (answer.has_failure()) return wire::to_error(answer.failure());
  if (answer.has_capture()) sequence.set_recording(answer.capture().recording());
  if (answer.has_job()) sequence.set_job(answer.job().id());
  return {};
}

void Sequences::end(v1::Sequence& sequence, const Status& how) {
  sequence.set_state(how ? v1::Sequence::DONE : v1::Sequence::FAILED);
  if (!how) *sequence.mutable_failure() = wire::to_failure(how.error());
  v1::Event event =
      how ? make_event(v1::Event::INFO, "sequence_done", fmt::format("sequence {} is done", sequence.id()))
          : make_event(v1::Event::WARNING, "sequence_failed",
                       fmt::format("sequence {} failed at step {}: {}", sequence.id(),
                                   std::max(sequence.steps_begun(), 1U), how.error().message));
  event.set_job(sequence.job());
  event.set_calibration(sequence.calibration());
  store_.events.add(std::move(event));
}

}  // namespace calibd
