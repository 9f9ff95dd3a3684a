// The service's commands that change the store.
#include <fmt/core.h>

#include "daemon/sensors/arms.h"
#include "daemon/sensors/configured.h"
#include "daemon/service/answer_with.h"
#include "daemon/service/factory.h"
#include "daemon/service/service.h"
#include "daemon/store/parts.h"
#include "daemon/wire/clocks.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/utc.h"

namespace calibd {
namespace {

v1::Answer only_accepted(v1::Answer answer) {
  if (answer.stage() == v1::Answer::DONE) answer.set_stage(v1::Answer::ACCEPTED);
  return answer;
}

/// Whether a part was made with the IMUs that are configured under its names, as far as serial numbers tell.
Status check_imus_suit(const v1::Part& part, Sensors& sensors) {
  for (const v1::Imu& imu : part.imus()) {
    const v1::ImuConfig* configured = find_named(sensors.config().imus(), imu.name());
    if (configured == nullptr) continue;
    const std::string serial =
        configured->serial().empty() ? sensors.state(imu.name()).health().serial() : configured->serial();
    if (may_be_one_device(imu.serial(), serial)) continue;
    return refused(
        fmt::format("{} was made for serial number {}, but {}'s is {}; calibrate this IMU anew, or correct "
                    "the configuration",
                    part.name(), imu.serial(), imu.name(), serial));
  }
  return {};
}

/// Those with which the ground gets a vehicle out of trouble, and which may therefore use the reserve of a full disk.
bool is_essential(const v1::Command& command) {
  return command.has_activate() || command.has_rollback() || command.has_delete_recording() ||
         command.has_stop_capture() || command.has_cancel_job() || command.has_cancel_sequence() || command.has_pin() ||
         command.has_put_factory() || command.has_put_key() || command.has_revoke_key();
}

}  // namespace

// A change and its answer are committed together, so after any crash there is either both or neither.
v1::Answer Service::change_once(const v1::Command& command, const std::string& by) {
  if (auto earlier = store_.commands.recall(command)) return std::move(*earlier);
  const auto attempt = [&] {
    Transaction transaction(store_.database);
    v1::Answer answer = carry_out(command, by);
    store_.commands.add(command, answer);
    transaction.commit();
    return answer;
  };
  return is_essential(command) ? store_.insisting(attempt) : attempt();
}

v1::Answer Service::carry_out(const v1::Command& command, const std::string& by) {
  v1::Answer answer;
  if (const std::int64_t now = wall_seconds(); command.expires() != 0 && now >= command.expires()) {
    answer = wire::refusal(wire::kExpired, fmt::format("the command expired at {}, and the daemon's clock shows {}; "
                                                       "send it under a new id if it is still wanted",
                                                       wire::utc_text(command.expires()), wire::utc_text(now)));
  } else {
    Transaction attempt(store_.database);
    answer = change(command, by);
    if (answer.stage() != v1::Answer::FAILED) attempt.commit();
  }
  store_.audit.add(by, command, answer);
  return answer;
}

// The check comes after the change, which a failed answer rolls back. So one check serves activation and rollback.
v1::Answer Service::change_active(const std::function<Status()>& change) {
  const v1::Snapshot before = store_.calibrations.active_snapshot();
  if (const Status changed = change(); !changed) return wire::failed(changed.error());
  const v1::Active active = store_.calibrations.active();
  v1::Calibration incoming;
  for (const v1::Snapshot::Entry& entry : active.snapshot().entries()) {
    const auto is_same = [&](const v1::Snapshot::Entry& old) { return old.part().hash() == entry.part().hash(); };
    if (std::ranges::any_of(before.entries(), is_same)) continue;
    if (const Status suits = check_imus_suit(entry.part(), sensors_); !suits) return wire::failed(suits.error());
    if (entry.part().has_lens()) (*incoming.mutable_cameras())[entry.part().name()] = entry.part().lens();
  }
  if (const Status suits = check_suits(incoming, sensors_.config_as_found()); !suits)
    return wire::failed(suits.error());
  return answer_with(&v1::Answer::mutable_active, active);
}

Status Service::activate_correction(std::uint32_t calibration, const std::string& monitor) {
  v1::Command command;
  command.set_id("monitor " + monitor);
  command.mutable_activate()->set_calibration(calibration);
  const v1::Answer answer = carry_out(command, "monitor:" + monitor);
  return answer.has_failure() ? wire::to_error(answer.failure()) : Status{};
}

v1::Answer Service::change_keys(const v1::Command& command, const std::string& by) {
  const Status changed = store_.insist_on_file([&] {
    return command.has_put_key() ? keyring_.put(command.put_key()) : keyring_.revoke(command.revoke_key().name(), by);
  });
  return changed ? answer_with(&v1::Answer::mutable_keys, keyring_.list()) : answer_with(changed);
}

v1::Answer Service::put_factory(const v1::Command& command) {
  const auto factory = checked_factory(command.put_factory().calibration(), sensors_.config_as_found());
  if (!factory) return wire::failed(factory.error());
  v1::Activate activation;
  activation.set_calibration(store_.calibrations.add(*factory));
  if (store_.calibrations.active().history().empty()) {
    v1::Answer answer = change_active([&] { return store_.calibrations.activate(activation, command.id()); });
    if (answer.has_failure()) return answer;
  }
  return answer_with(&v1::Answer::mutable_calibration, store_.calibrations.find(activation.calibration()));
}

v1::Answer Service::change(const v1::Command& command, const std::string& by) {
  using Answer = v1::Answer;
  switch (command.body_case()) {
    case v1::Command::kBeginRecording:
      return answer_with(&Answer::mutable_recording, capture_.begin(command.begin_recording()));
    case v1::Command::kPutFrame: {
      const auto received = capture_.put_frame(command.put_frame());
      Answer answer = received ? wire::done() : wire::failed(received.error());
      if (received) answer.set_received(*received);
      return answer;
    }
    case v1::Command::kPutObservations:
      return answer_with(capture_.put_observations(command.put_observations()));
    case v1::Command::kPutReadings:
      return answer_with(capture_.put_readings(command.put_readings()));
    case v1::Command::kFinishRecording:
      return only_accepted(answer_with(capture_.check_finish(command.finish_recording())));
    case v1::Command::kDeleteRecording:
      return answer_with(store_.recordings.remove(command.delete_recording().recording()));
    case v1::Command::kSolve:
      return only_accepted(answer_with(&Answer::mutable_job, jobs_.submit(command.solve())));
    case v1::Command::kCancelJob:
      return answer_with(&Answer::mutable_job, jobs_.cancel(command.cancel_job().job()));
    case v1::Command::kActivate:
      return change_active([&] { return store_.calibrations.activate(command.activate(), command.id()); });
    case v1::Command::kPutFactory:
      return put_factory(command);
    case v1::Command::kRollback:
      return change_active([&] { return store_.calibrations.roll_back(command.id(), command.rollback()); });
    case v1::Command::kStartCapture:
      return only_accepted(answer_with(&Answer::mutable_capture, live_.start(command.start_capture())));
    case v1::Command::kRunMonitor:
      return only_accepted(answer_with(monitors_.request(command.run_monitor(), command.id())));
    case v1::Command::kEnableArm: {
      const Status enabled = sensors_.arms().enable(command.enable_arm());
      return enabled ? answer_with(&Answer::mutable_arms, sensors_.arms().status()) : answer_with(enabled);
    }
    case v1::Command::kStopCapture:
      return only_accepted(answer_with(&Answer::mutable_capture, live_.stop()));
    case v1::Command::kSchedule:
      return answer_with(&Answer::mutable_sequence, sequences_.schedule(command.schedule(), by));
    case v1::Command::kCancelSequence:
      return answer_with(&Answer::mutable_sequence, sequences_.cancel(command.cancel_sequence().sequence()));
    case v1::Command::kPin:
      return answer_with(store_.calibrations.pin(command.pin()));
    case v1::Command::kPutKey:
    case v1::Command::kRevokeKey:
      return change_keys(command, by);
    default:
      return wire::failed(bad_input("the command is empty; set one of its bodies"));
  }
}

}  // namespace calibd
