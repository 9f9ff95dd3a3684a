#include "daemon/health/telemetry.h"

#include <cmath>

#include <fmt/core.h>

#include "daemon/health/event_text.h"
#include "daemon/health/memory.h"
#include "daemon/health/packet_size.h"
#include "daemon/health/retention.h"

namespace calibd {
namespace {

using Packet = v1::HealthPacket;

constexpr double kUsualPeriodSeconds = 10;
constexpr std::int64_t kLeastJumpSeconds = 5;
constexpr const char* kStopped = "stopped";

std::uint32_t whole(double value) { return std::llround(std::clamp<double>(value, 0, UINT32_MAX)); }

v1::Event start_after(const v1::Event& last) {
  const std::string text = "version " CALIBD_VERSION " has started";
  if (last.number() == 0 || last.code() == "store_restored") return make_event(v1::Event::INFO, "started", text);
  if (last.code() == kStopped) return make_event(v1::Event::INFO, "started", text + ", after a clean stop");
  return make_event(v1::Event::WARNING, "started",
                    text + ", after a stop that was not clean: a crash, a kill, a loss of power or a failing disk");
}

Packet::State worst_state(const Packet& packet) {
  Packet::State worst = packet.store();
  for (const Packet::Sensor& sensor : packet.sensors()) worst = std::max(worst, sensor.state());
  for (const Packet::ActiveCalibration& calibration : packet.calibrations()) {
    if (calibration.health() == v1::DRIFTED || calibration.stale()) worst = std::max(worst, Packet::DEGRADED);
  }
  return worst;
}

}  // namespace

Telemetry::Telemetry(Store& store, const v1::Config& config, LiveStatus live_status, Clock clock)
    : store_(store),
      packets_(store.database, retention_of(config).packets),
      live_status_(std::move(live_status)),
      clock_(std::move(clock)),
      period_seconds_(config.health().has_period_seconds() ? config.health().period_seconds() : kUsualPeriodSeconds) {
  store_.events.kept = retention_of(config).events;
}

std::chrono::duration<double> Telemetry::tick_interval() const {
  return std::chrono::duration<double>(period_seconds_ / std::ceil(period_seconds_));
}

void Telemetry::begin() {
  const Moment now = clock_();
  attempt([&] {
    const v1::Event event = store_.events.last();
    note(start_after(event));
    // A computer without a clock of its own wakes up in the past.
    const Packet packet = packets_.last();
    const std::int64_t latest = packet.last_event() == event.number() ? packet.time() : event.time();
    if (latest - now.wall >= kLeastJumpSeconds) note_jump(now.wall - latest, now.wall, now.wall);
    keep_waiting_events();
    read_store();
  });
  gauges_.look(live_status_(stored_.active), now.seconds);
}

void Telemetry::tick() {
  const Moment now = clock_(), before = std::exchange(last_tick_, now);
  const std::int64_t passed = std::llround(now.seconds - before.seconds), jump = now.wall - before.wall - passed;
  if (std::abs(jump) >= kLeastJumpSeconds) note_jump(jump, now.wall - passed - 1, now.wall);

  attempt([&] { read_store(); });
  const v1::Status status = live_status_(stored_.active);
  for (v1::Event& change : gauges_.look(status, now.seconds)) note(std::move(change));
  judge_store(status.free_megabytes(), now.seconds);
  attempt([&] { keep_waiting_events(); });

  if (now.seconds + tick_interval().count() / 2 >= next_packet_seconds_) {
    const bool is_behind = now.seconds - next_packet_seconds_ > period_seconds_ / 2;
    next_packet_seconds_ = (is_behind ? now.seconds : next_packet_seconds_) + period_seconds_;
    keep_packet();
  }
  has_news_ = true;  // A watcher that lagged may have caught up.
  advance();
  downlink_.break_silence(now.seconds);
}

void Telemetry::advance() {
  attempt([&] {
    log_news();
    if (std::exchange(has_news_, false)) downlink_.serve(clock_().seconds);
  });
}

void Telemetry::end() {
  note(make_event(v1::Event::INFO, kStopped, "the daemon has stopped"));
  attempt([&] { keep_waiting_events(); });
}

Status Telemetry::watch(const v1::FetchTelemetry& request, const Reply& reply) {
  has_news_ = true;
  return downlink_.watch(request, reply, clock_().seconds);
}

v1::HealthPacket Telemetry::health() { return within_size(health_in_full()); }

bool Telemetry::attempt(const std::function<void()>& work) {
  try {
    work();
    return true;
  } catch (const StoreFault& fault) {
    note_store_fault(fmt::format("the store failed ({}); check its disk and free space", fault.what()));
    return false;
  }
}

void Telemetry::note(v1::Event event) {
  log_event(event);
  event.set_time(whole(static_cast<double>(clock_().wall)));
  if (waiting_.size() < kMostWaitingEvents) return waiting_.push_back(std::move(event));
  ++lost_events_;
}

void Telemetry::note_store_fault(const std::string& message) {
  store_fault_seconds_ = clock_().seconds;
  if (!std::exchange(has_store_failed_, true)) note(make_event(v1::Event::ERROR, "store_fault", message));
}

void Telemetry::note_jump(std::int64_t seconds, std::int64_t since, std::int64_t now) {
  jump_ = Jump{seconds + (jump_ ? jump_->seconds : 0), since, now};
  note(make_event(v1::Event::WARNING, "clock_jumped",
                  fmt::format("the clock has jumped {} by {} s", seconds > 0 ? "ahead" : "back", std::abs(seconds))));
}

void Telemetry::judge_store(double free_megabytes, double seconds) {
  // With no event waiting, a write has worked since the fault.
  if (has_store_failed_ && waiting_.empty() && seconds - store_fault_seconds_ >= Hysteresis::kRecoverySeconds) {
    has_store_failed_ = false;
    note(make_event(v1::Event::INFO, "store_recovered", "the store works again"));
  }
  if (is_low_on_space_ ? free_megabytes < kAmpleMegabytes : free_megabytes >= kLowMegabytes) return;
  is_low_on_space_ = !is_low_on_space_;
  const std::string text = fmt::format("the store's disk has {:.0f} MB free", free_megabytes);
  note(is_low_on_space_ ? make_event(v1::Event::WARNING, "store_low", text + "; delete recordings, or set a quota")
                        : make_event(v1::Event::INFO, "store_roomy", text));
}

void Telemetry::keep_waiting_events() {
  if (waiting_.empty()) return;
  log_news();
  Transaction transaction(store_.database);
  if (jump_) store_.checks.follow_clock(jump_->seconds, jump_->first, jump_->last);
  for (const v1::Event& event : waiting_) store_.events.add(event);
  if (lost_events_ > 0) {
    store_.events.add(make_event(v1::Event::WARNING, "events_lost",
                                 fmt::format("{} events could not be stored, and are only in the log", lost_events_)));
  }
  transaction.commit();
  waiting_.clear();
  lost_events_ = 0;
  jump_.reset();
  has_news_ = true;
  store_.events.take_news();
}

void Telemetry::keep_packet() {
  Packet packet = health_in_full();
  const bool is_kept = attempt([&] {
    Transaction transaction(store_.database);
    packet.set_sequence(packets_.last_sequence() + 1);
    packets_.add(within_size(packet));
    transaction.commit();
  });
  if (is_kept) return;
  packet.clear_sequence();
  packet.set_store(Packet::FAILED);
  packet.set_state(Packet::FAILED);
  downlink_.send_unkept(within_size(packet));
}

void Telemetry::log_news() {
  for (const v1::Event& event : store_.events.take_news()) {
    log_event(event);
    has_news_ = true;
  }
}

void Telemetry::read_store() {
  Packet& packet = stored_.packet;
  packet.set_sequence(packets_.last_sequence());
  packet.set_last_event(store_.events.last().number());
  packet.set_jobs_queued(store_.jobs.count(v1::Job::QUEUED));
  packet.set_store_megabytes(whole(std::ceil(static_cast<double>(store_.size_in_bytes()) / 1e6)));
  stored_.active = store_.calibrations.active_snapshot();
  const auto calibrations = store_.checks.standing(stored_.active, clock_().wall - (jump_ ? jump_->seconds : 0));
  packet.mutable_calibrations()->Assign(calibrations.begin(), calibrations.end());
}

v1::HealthPacket Telemetry::health_in_full() {
  attempt([&] { read_store(); });
  const v1::Status status = live_status_(stored_.active);
  Packet packet = stored_.packet;
  packet.set_time(whole(static_cast<double>(clock_().wall)));
  packet.set_uptime_seconds(whole(status.uptime_seconds()));
  packet.mutable_sensors()->Assign(gauges_.entries().begin(), gauges_.entries().end());
  packet.set_job(status.running_job().id());
  packet.set_job_percent(whole(100 * status.running_job().progress().share()));
  packet.set_store(has_store_failed_ ? Packet::FAILED : is_low_on_space_ ? Packet::DEGRADED : Packet::NOMINAL);
  packet.set_free_megabytes(whole(status.free_megabytes()));
  packet.set_memory_megabytes(whole(resident_megabytes()));
  packet.set_state(worst_state(packet));
  return packet;
}

}  // namespace calibd
