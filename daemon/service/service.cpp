#include "daemon/service/service.h"

#include <fmt/core.h>

#include "daemon/health/status.h"
#include "daemon/health/ticker.h"
#include "daemon/sensors/arms.h"
#include "daemon/sensors/configured.h"
#include "daemon/service/download.h"
#include "daemon/service/factory.h"
#include "daemon/store/digest.h"
#include "daemon/store/parts.h"
#include "daemon/wire/answers.h"

namespace calibd {
namespace {

constexpr int kPageLength = 200;

/// A DONE answer with the result in the given field, or the failure.
template <class Message>
v1::Answer answer_with(Message* (v1::Answer::*field)(), const std::type_identity_t<Result<Message>>& result) {
  if (!result) return wire::failed(result.error());
  v1::Answer answer = wire::done();
  *(answer.*field)() = *result;
  return answer;
}

v1::Answer answer_with(const Status& status) { return status ? wire::done() : wire::failed(status.error()); }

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

}  // namespace

Service::Service(Store& store, const Settings& settings, Sensors::DeviceSource devices)
    : store_(store),
      sensors_(settings.config, std::move(devices)),
      capture_(store, std::bind_front(&Service::on_store_thread, this), settings.threads),
      jobs_(store, std::bind_front(&Service::on_store_thread, this), settings),
      live_(store, std::bind_front(&Service::on_store_thread, this), settings, sensors_,
            std::bind_front(&Jobs::submit, &jobs_)),
      monitors_(settings.config, {store, live_, jobs_}, std::bind_front(&Service::on_store_thread, this),
                std::bind_front(&Service::activate_correction, this)),
      telemetry_(store, settings.config, std::bind_front(&Service::live_status, this)) {
  if (settings.config.quota().has_store_megabytes())
    store_.quota.limit_bytes = std::llround(1e6 * settings.config.quota().store_megabytes());
  on_store_thread([this] {
    telemetry_.begin();
    install_factory();
    (void)publish_active();
  });
  ticker_ = start_ticking(telemetry_.tick_interval(), std::bind_front(&Service::on_store_thread, this), [this] {
    telemetry_.tick();
    (void)publish_active();
  });
}

Service::~Service() {
  store_thread_.stop();
  telemetry_.end();
}

v1::Status Service::live_status(const v1::Snapshot& active) {
  v1::Status status = gather_status(store_, active, sensors_, jobs_, live_, started_);
  monitors_.report(status);
  return status;
}

Status Service::publish_active() {
  Status published = store_.publish_active();
  if (!published) telemetry_.note_store_fault(published.error().message);
  return published;
}

Error Service::store_failure(const std::exception& failure) {
  const std::string message = fmt::format("the store failed ({}); check its disk and free space", failure.what());
  telemetry_.note_store_fault(message);
  return unavailable(message + ", and send the command again");
}

void Service::install_factory() {
  if (!sensors_.config().has_factory() || store_.calibrations.count() > 0) return;
  Transaction transaction(store_.database);
  v1::Activate command;
  command.set_calibration(store_.calibrations.add(sensors_.config().factory()));
  if (store_.calibrations.activate(command, "factory")) transaction.commit();
}

void Service::submit(v1::Command command, Reply reply) {
  // A laser that is on must not wait for the disk, and nor must an arm that moves.
  if (sensors_.lasers().handle(command, reply)) return;
  if (command.has_disable_arms()) sensors_.arms().disable();
  const bool stops = command.has_stop_capture();
  on_store_thread([this, command = std::move(command), reply = std::move(reply), arrival = ClockReading::now()] {
    try {
      handle(command, reply, arrival);
    } catch (const std::exception& failure) {
      reply.send(wire::failed(store_failure(failure)));
    }
  });
  if (stops) sensors_.arms().halt();  // Only now, so that the command still finds its capture running.
}

void Service::on_store_thread(std::function<void()> task) {
  store_thread_.post([this, task = std::move(task)] {
    const Heartbeat heartbeat("the store", kStorePatience);
    try {
      task();
      capture_.advance();
      jobs_.advance();
      live_.advance();
      monitors_.advance();
    } catch (const std::exception& failure) {
      const Error error = store_failure(failure);
      sensors_.arms().halt();
      capture_.release_waiters(error);
      jobs_.release_watchers(error);
      live_.release_watchers(error);
      monitors_.release_watchers(error);
    }
    telemetry_.advance();
  });
}

void Service::handle(const v1::Command& command, const Reply& reply, ClockReading arrival) {
  const auto watch = [&](const Status& watching) {
    if (!watching) reply.send(wire::failed(watching.error()));
  };
  if (command.has_watch_job())
    return watch(jobs_.watch(command.watch_job().job(), command.watch_job().with_plots(), reply));
  if (command.has_watch_capture())
    return watch(live_.watch(command.watch_capture().recording(), command.watch_capture().send_guidance(), reply));
  if (command.has_watch_telemetry()) return watch(telemetry_.watch(command.watch_telemetry(), reply));
  if (command.has_list_devices()) return inspector_.list_devices(reply);
  if (command.has_get_preview()) return inspector_.preview(command.get_preview(), reply);
  if (command.has_push_frame())
    return reply.send(answer_with(&v1::Answer::mutable_receipt, sensors_.push(command.push_frame(), arrival)));
  if (command.has_push_readings())
    return reply.send(answer_with(&v1::Answer::mutable_receipt, live_.push(command.push_readings(), arrival)));
  if (command.has_push_temperature()) return reply.send(answer_with(monitors_.push(command.push_temperature())));
  if (command.has_disable_arms()) {
    sensors_.arms().disable();  // Once more, for an `enable_arm` that it has overtaken.
    return reply.send(answer_with(&v1::Answer::mutable_arms, sensors_.arms().status()));
  }
  if (auto answer = answer_question(command)) return reply.send(std::move(*answer));
  const bool must_wait =
      monitors_.is_giving_way() || (command.has_start_capture() && !store_.commands.find(command.id()));
  if (must_wait && monitors_.give_way([this, command, reply] { submit(command, reply); })) return;

  const v1::Answer answer = change_once(command);
  if (answer.stage() == v1::Answer::ACCEPTED) {
    if (command.has_run_monitor()) return monitors_.watch(command.id(), reply);
    if (answer.has_job()) return watch(jobs_.watch(answer.job().id(), command.solve().with_plots(), reply));
    if (answer.has_capture())
      return watch(live_.watch(answer.capture().recording(), command.start_capture().send_guidance(), reply));
    return capture_.finish_when_searched(command, reply);
  }
  if (const Status published = publish_active(); !published && answer.has_active()) {
    return reply.send(
        wire::failed(about("the change is stored, but readers of the file do not see it yet", published.error())));
  }
  reply.send(answer);
}

std::optional<v1::Answer> Service::answer_question(const v1::Command& command) {
  using Answer = v1::Answer;
  switch (command.body_case()) {
    case v1::Command::kGetStatus:
      return answer_with(&Answer::mutable_status,
                         with_counts(live_status(store_.calibrations.active_snapshot()), store_));
    case v1::Command::kGetHealth:
      return answer_with(&Answer::mutable_health, telemetry_.health());
    case v1::Command::kFetchTelemetry:
      return answer_with(&Answer::mutable_telemetry, telemetry_.fetch(command.fetch_telemetry()));
    case v1::Command::kListRecordings:
      return answer_with(&Answer::mutable_recordings,
                         store_.recordings.list(command.list_recordings().after(), kPageLength));
    case v1::Command::kListJobs:
      return answer_with(&Answer::mutable_jobs, jobs_.list(command.list_jobs().after(), kPageLength));
    case v1::Command::kListCalibrations:
      return answer_with(&Answer::mutable_calibrations,
                         store_.calibrations.list(command.list_calibrations().after(), kPageLength));
    case v1::Command::kGetCalibration: {
      auto found = store_.calibrations.find(command.get_calibration().calibration());
      if (found && !command.get_calibration().with_plots()) found->clear_plots();
      return answer_with(&Answer::mutable_calibration, found);
    }
    case v1::Command::kFetchRecording:
      return answer_with(&Answer::mutable_piece, fetch_piece(store_, command.fetch_recording()));
    case v1::Command::kGetActive:
      return answer_with(&Answer::mutable_active, store_.calibrations.active());
    default:
      return std::nullopt;
  }
}

// A change and its answer are committed together, so after any crash there is either both or neither.
v1::Answer Service::change_once(const v1::Command& command) {
  const std::string body = digest(command);
  if (const auto earlier = store_.commands.find(command.id())) {
    if (earlier->digest == body) return earlier->answer;
    return wire::failed(
        refused(fmt::format("the id \"{}\" belongs to another command; choose a new one", command.id())));
  }
  Transaction transaction(store_.database);
  v1::Answer answer;
  {
    Transaction attempt(store_.database);
    answer = change(command);
    if (answer.stage() != v1::Answer::FAILED) attempt.commit();
  }
  store_.commands.add(command.id(), {body, answer});
  transaction.commit();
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

Status Service::activate_correction(std::uint32_t calibration, const std::string& by) {
  v1::Activate command;
  command.set_calibration(calibration);
  Transaction attempt(store_.database);
  const v1::Answer answer = change_active([&] { return store_.calibrations.activate(command, by); });
  if (answer.has_failure()) return wire::to_error(answer.failure());
  attempt.commit();
  return {};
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

v1::Answer Service::change(const v1::Command& command) {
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
      return change_active([&] { return store_.calibrations.roll_back(command.id()); });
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
    default:
      return wire::failed(bad_input("the command is empty; set one of its bodies"));
  }
}

}  // namespace calibd
