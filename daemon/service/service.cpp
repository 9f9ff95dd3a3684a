#include "daemon/service/service.h"

#include <fmt/core.h>
#include <sys/eventfd.h>

#include "daemon/health/log.h"
#include "daemon/health/memory.h"
#include "daemon/health/status.h"
#include "daemon/health/ticker.h"
#include "daemon/sensors/arms.h"
#include "daemon/service/answer_with.h"
#include "daemon/service/download.h"
#include "daemon/wire/clocks.h"

namespace calibd {
namespace {

/// After a search for damage that found none, so that a fault which only looks like it does not keep the daemon down.
constexpr std::chrono::minutes kTimeBetweenSearches{10};

}  // namespace

Service::Service(Store& store, const Settings& settings, Sensors::DeviceSource devices)
    : store_(store),
      alarm_(::eventfd(0, EFD_CLOEXEC)),
      keyring_(settings.config.link(), store.folder()),
      pruning_(store, settings.config.quota()),
      sensors_(settings.config, std::move(devices)),
      capture_(store, std::bind_front(&Service::on_store_thread, this), settings.threads),
      jobs_(store, std::bind_front(&Service::on_store_thread, this), settings),
      live_(store, std::bind_front(&Service::on_store_thread, this), settings, sensors_,
            std::bind_front(&Jobs::submit, &jobs_)),
      monitors_(settings.config, {store, live_, jobs_}, std::bind_front(&Service::on_store_thread, this),
                std::bind_front(&Service::activate_correction, this)),
      sequences_(store, {std::bind_front(&Service::carry_out, this), [this] { return !monitors_.give_way([] {}); }}),
      telemetry_(store, settings.config, std::bind_front(&Service::live_status, this)) {
  const v1::Quota& quota = settings.config.quota();
  if (quota.has_store_megabytes()) store_.quota.limit_bytes = std::llround(1e6 * quota.store_megabytes());
  if (quota.has_min_free_megabytes()) store_.quota.min_free_bytes = std::llround(1e6 * quota.min_free_megabytes());
  const std::vector<Error> key_faults = keyring_.reload();  // Before any client can come.
  on_store_thread([this, key_faults] {
    telemetry_.begin();
    note_key_faults(key_faults);
    install_factory();
    (void)publish_active();
  });
  ticker_ = start_ticking(telemetry_.tick_interval(), std::bind_front(&Service::on_store_thread, this),
                          std::bind_front(&Service::tick, this));
}

void Service::tick() {
  give_memory_back();
  note_key_faults(keyring_.reload());
  telemetry_.tick();
  jobs_.enforce_limits();
  store_.refill_reserve();
  (void)publish_active();
  telemetry_.attempt([&] { pruning_.run(jobs_.busy_with()); });
}

void Service::note_key_faults(const std::vector<Error>& faults) {
  for (const Error& fault : faults) telemetry_.note(make_event(v1::Event::ERROR, "key_fault", fault.message));
}

void Service::note_tcp(const Result<std::string>& address) {
  on_store_thread([this, address] {
    if (!address) return telemetry_.note(make_event(v1::Event::ERROR, "link_fault", address.error().message));
    tcp_address_ = *address;
    log_line(Severity::kInfo, "TCP is listening on " + tcp_address_);
  });
}

Service::~Service() {
  store_thread_.stop();
  telemetry_.end();
}

v1::Status Service::live_status(const v1::Snapshot& active) {
  v1::Status status = gather_status(store_, active, sensors_, jobs_, live_, started_);
  monitors_.report(status);
  status.mutable_link()->set_tcp(tcp_address_);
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
      if (command.has_enable_arm()) sensors_.arms().disable();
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
      if (sequences_.advance(wall_seconds())) on_store_thread([this] { (void)publish_active(); });
      store_.give_space_back();
    } catch (const std::exception& failure) {
      const Error error = store_failure(failure);
      sensors_.arms().halt();
      capture_.release_waiters(error);
      jobs_.release_watchers(error);
      live_.release_watchers(error);
      monitors_.release_watchers(error);
    }
    telemetry_.advance();
    const bool may_search =
        !store_.was_found_whole() || std::chrono::steady_clock::now() > started_ + kTimeBetweenSearches;
    if (!store_.database.damage().empty() && may_search) ::eventfd_write(alarm_.get(), 1);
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
    reply.send(answer_with(&v1::Answer::mutable_arms, sensors_.arms().status()));
    telemetry_.attempt([&] { store_.audit.add(reply.peer().name, command, {}); });
    return;
  }
  if (auto answer = answer_question(command, reply.peer())) return reply.send(std::move(*answer));
  const bool must_wait =
      monitors_.is_giving_way() || (command.has_start_capture() && !store_.commands.find(command.id()));
  if (must_wait && monitors_.give_way([this, command, reply] { submit(command, reply); })) return;

  const v1::Answer answer = change_once(command, reply.peer().name);
  if (answer.stage() == v1::Answer::ACCEPTED) {
    if (command.has_run_monitor()) return monitors_.watch(command.id(), reply);
    if (answer.has_job()) return watch(jobs_.watch(answer.job().id(), command.solve().with_plots(), reply));
    if (answer.has_capture())
      return watch(live_.watch(answer.capture().recording(), command.start_capture().send_guidance(), reply));
    return capture_.finish_when_searched(command, reply);
  }
  if (const Status published = publish_active(); !published && answer.has_active()) {
    return reply.send(
        wire::failed(about("the change is stored, but one of the files that follow it is behind", published.error())));
  }
  reply.send(answer);
}

std::optional<v1::Answer> Service::answer_question(const v1::Command& command, const Peer& peer) {
  using Answer = v1::Answer;
  switch (command.body_case()) {
    case v1::Command::kGetStatus:
      return answer_with(&Answer::mutable_status,
                         with_counts(live_status(store_.calibrations.active_snapshot()), store_));
    case v1::Command::kGetHealth:
      return answer_with(&Answer::mutable_health, telemetry_.health());
    case v1::Command::kFetchTelemetry:
      return answer_with(&Answer::mutable_telemetry, telemetry_.fetch(command.fetch_telemetry(), peer));
    case v1::Command::kListRecordings:
      return answer_with(&Answer::mutable_recordings,
                         store_.recordings.list(command.list_recordings().after(), peer.page_length));
    case v1::Command::kListJobs:
      return answer_with(&Answer::mutable_jobs, jobs_.list(command.list_jobs().after(), peer.page_length));
    case v1::Command::kListCalibrations:
      return answer_with(&Answer::mutable_calibrations,
                         store_.calibrations.list(command.list_calibrations().after(), peer.page_length));
    case v1::Command::kGetCalibration: {
      auto found = store_.calibrations.find(command.get_calibration().calibration());
      if (found && !command.get_calibration().with_plots()) found->clear_plots();
      return answer_with(&Answer::mutable_calibration, found);
    }
    case v1::Command::kFetchRecording:
      return answer_with(&Answer::mutable_piece, fetch_piece(store_, command.fetch_recording()));
    case v1::Command::kGetActive:
      return answer_with(&Answer::mutable_active, store_.calibrations.active());
    case v1::Command::kListAudit:
      return answer_with(&Answer::mutable_audit, store_.audit.list(command.list_audit().after(), peer.page_length));
    case v1::Command::kListSequences:
      return answer_with(&Answer::mutable_sequences,
                         store_.sequences.list(command.list_sequences().after(), peer.page_length));
    case v1::Command::kListKeys:
      return answer_with(&Answer::mutable_keys, keyring_.list());
    default:
      return std::nullopt;
  }
}

}  // namespace calibd
