#include "daemon/monitors/monitors.h"

#include <algorithm>
#include <ctime>

#include <fmt/core.h>

#include "daemon/monitors/finding_event.h"
#include "daemon/wire/answers.h"
#include "daemon/wire/printable.h"

namespace calibd {
namespace {

using namespace std::chrono_literals;

/// Of the whole process.
double cpu_seconds() {
  timespec time{};
  ::clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

bool is_verdict(v1::Health health) { return health == v1::HEALTHY || health == v1::DRIFTED; }

/// A fault is news even where the health stays as it was.
std::string gist_of(const v1::Calibration& finding, const v1::Event& event) {
  const bool is_fault = finding.health() == v1::INCONCLUSIVE && event.severity() == v1::Event::WARNING;
  return is_fault ? finding.reasons(0).code() : v1::Health_Name(finding.health());
}

bool shares_a_camera(const v1::MonitorConfig& a, const v1::MonitorConfig& b) {
  return std::ranges::find_first_of(a.cameras(), b.cameras()) != a.cameras().end();
}

}  // namespace

Monitors::Monitors(const v1::Config& config, const MonitorMeans& means, OnStoreThread on_store_thread,
                   Activator activate)
    : means_(means),
      on_store_thread_(std::move(on_store_thread)),
      activate_(std::move(activate)),
      table_(means.store.database, means.store.recordings),
      thermometers_(config),
      budget_(config.health().has_monitor_cpu_share() ? config.health().monitor_cpu_share() : 0.05) {
  for (const v1::MonitorConfig& one : config.monitors()) {
    monitors_.push_back({one, Schedule(one), Policy(one.policy())});
    monitors_.back().status.set_name(one.name());
  }
}

Monitors::Monitor* Monitors::find(const std::string& name) {
  const auto found = std::ranges::find(monitors_, name, [](const Monitor& monitor) { return monitor.config.name(); });
  return found == monitors_.end() ? nullptr : &*found;
}

Status Monitors::request(const v1::RunMonitor& request, const std::string& command_id) {
  const Monitor* monitor =
      request.monitor().empty() && monitors_.size() == 1 ? monitors_.data() : find(request.monitor());
  if (monitor == nullptr) {
    return not_found(fmt::format("no monitor is named \"{}\"; `calibctl status` lists those that are configured",
                                 printable(request.monitor(), 40)));
  }
  if (table_.request_count() >= kMostRequests)
    return refused(fmt::format("{} checks are waiting, which is the limit; wait for them", kMostRequests));
  table_.add_request({command_id, monitor->config.name()});
  may_have_requests_ = true;
  return {};
}

void Monitors::watch(const std::string& command_id, const Reply& reply) {
  reply.send(wire::answer_at(v1::Answer::ACCEPTED));
  watchers_.emplace(command_id, reply);
}

bool Monitors::give_way(std::function<void()> then) {
  if (!is_giving_way()) {
    if (!running_ || means_.store.recordings.open_capture() != running_->run.recording()) return false;
    std::ignore = means_.live.stop();
  }
  waiting_for_cameras_.push_back(std::move(then));
  return true;
}

void Monitors::advance() {
  if (running_) {
    excuse_other_work(*running_);
    const bool was_capturing = running_->run.is_capturing();
    const auto finding = running_->run.advance();
    if (finding) conclude(*std::exchange(running_, std::nullopt), *finding);
    if (running_ && was_capturing != running_->run.is_capturing()) on_store_thread_([] {});
  }
  if (!waiting_for_cameras_.empty() && !(running_ && running_->run.is_capturing())) {
    for (std::function<void()>& then : std::exchange(waiting_for_cameras_, {})) on_store_thread_(std::move(then));
    not_before_ = MonitorClock::now() + 1s;
  }
  if (!running_ && (may_have_requests_ || !monitors_.empty())) start_next();
  answer_watchers();
}

void Monitors::excuse_other_work(Running& running) {
  const double now = cpu_seconds();
  running.cpu_seconds_before += now - std::max(other_work_since_.value_or(now), running.cpu_seconds_before);
  const auto job = means_.jobs.running();
  other_work_since_ = job && job->id() != running.run.job() ? std::optional(now) : std::nullopt;
}

// Features are blind to the baseline, so their correction must not bury a drift that a laser sees.
bool Monitors::is_overruled(const Monitor& monitor) const {
  return !monitor.config.has_laser() && std::ranges::any_of(monitors_, [&](const Monitor& other) {
    return other.config.has_laser() && other.status.health() == v1::DRIFTED &&
           shares_a_camera(monitor.config, other.config);
  });
}

void Monitors::start_next() {
  const MonitorTime now = MonitorClock::now();
  if (now < not_before_ || means_.live.status() || means_.jobs.running()) return;
  while (const auto request = may_have_requests_ ? table_.oldest_request() : std::nullopt) {
    if (Monitor* monitor = find(request->monitor)) return start(*monitor, "on request", request->command);
    answer(request->command, wire::failed(not_found("that monitor has left the configuration; name another")));
  }
  may_have_requests_ = false;

  std::vector<std::pair<Monitor*, std::string>> due;
  for (Monitor& monitor : monitors_) {
    if (auto why = monitor.schedule.due(now, celsius_for(monitor))) due.emplace_back(&monitor, std::move(*why));
  }
  if (due.empty() || budget_.seconds_to_rest(now) > 0) return;
  const auto next = std::ranges::min(due, {}, [](const auto& one) { return one.first->schedule.last_run(); });
  start(*next.first, next.second, "");
}

void Monitors::start(Monitor& monitor, const std::string& why, const std::string& command_id) {
  const MonitorTime now = MonitorClock::now();
  not_before_ = now + 1s;  // Should the store fail now, it is not tried again at once.
  monitor.schedule.note_run(now, celsius_for(monitor));
  const v1::Active active = means_.store.calibrations.active();
  const MonitorRun::Wishes wishes{monitor.policy.is_confirming(active) ? 2U : 1U,
                                  monitor.policy.wants_candidate(active)};
  Running running{&monitor, {monitor.config, wishes, means_}, why, command_id, now, cpu_seconds()};

  Transaction transaction(means_.store.database);
  const Status begun = running.run.begin();
  if (begun) table_.add_run(monitor.config.name(), running.run.recording());
  transaction.commit();
  if (!begun) return conclude(running, begun.error());
  running_.emplace(std::move(running));
  other_work_since_.reset();
  not_before_ = {};
  on_store_thread_([] {});
}

void Monitors::conclude(const Running& running, const Result<v1::Calibration>& finding) {
  Monitor& monitor = *running.monitor;
  const double cost = cpu_seconds() - running.cpu_seconds_before;
  budget_.charge(running.started, cost);
  monitor.status.set_cpu_seconds(monitor.status.cpu_seconds() + cost);
  monitor.status.set_runs(monitor.status.runs() + 1);
  if (!finding || !is_verdict(finding->health())) monitor.schedule.note_no_verdict();
  // A run that gave way to a command is made up for.
  if (!finding && !waiting_for_cameras_.empty()) {
    if (running.command_id.empty()) monitor.schedule.prompt(running.why);
    return;
  }

  Transaction transaction(means_.store.database);
  v1::Event event = finding ? act_on(running, *finding) : event_of_failure(finding.error());
  event.set_subject(monitor.config.name());
  const std::string gist = finding ? gist_of(*finding, event) : event.message();
  const bool is_news = gist != monitor.told || event.calibration() != 0 || event.code() == "not_confirmed";
  if (is_news || !running.command_id.empty()) event = means_.store.events.add(event);
  if (!running.command_id.empty()) {
    v1::Answer done = wire::done();
    *done.mutable_event() = event;
    answer(running.command_id, done);
  }
  table_.tidy(monitor.config.name(), running.run.recording());
  transaction.commit();
  monitor.told = event.code() == "corrected" ? "" : gist;
  std::ignore = means_.store.publish_active();  // The service tries again, and tells if it cannot.
}

v1::Event Monitors::act_on(const Running& running, const v1::Calibration& finding) {
  Monitor& monitor = *running.monitor;
  const bool is_new_drift = finding.health() == v1::DRIFTED && monitor.status.health() != v1::DRIFTED;
  monitor.status.set_health(finding.health());
  Policy::Step step = monitor.policy.follow(finding, running.run.stops(), means_.store.calibrations.active());
  if (step.kind == Policy::Step::kConfirm) monitor.schedule.prompt("to confirm");
  if (step.kind == Policy::Step::kActivate) {
    const Status activated = is_overruled(monitor) ? refused("a laser sees a drift too, which features may not correct")
                                                   : activate_(finding.id(), monitor.config.name());
    if (activated) monitor.schedule.prompt("after a correction");
    if (!activated) step = {Policy::Step::kNotConfirmed, "It cannot be activated: " + activated.error().message + "."};
  }
  for (Monitor& other : monitors_) {
    if (is_new_drift && !monitor.config.has_laser() && other.config.has_laser() && other.schedule.is_automatic() &&
        shares_a_camera(monitor.config, other.config))
      other.schedule.prompt("after " + monitor.config.name());
  }
  return event_of_finding(finding, running.why, step);
}

void Monitors::answer(const std::string& command_id, const v1::Answer& answer) {
  Transaction transaction(means_.store.database);
  means_.store.commands.conclude(command_id, answer);
  table_.remove_request(command_id);
  transaction.commit();
}

void Monitors::answer_watchers() {
  std::erase_if(watchers_, [&](const auto& watcher) {
    const v1::Answer answer =
        means_.store.commands.find(watcher.first)
            .value_or(wire::refusal(wire::kForgotten, "its outcome is kept no more; see `calibctl history --events`"));
    if (wire::is_final(answer)) watcher.second.send(answer);
    return wire::is_final(answer) || !watcher.second.is_connected();
  });
}

void Monitors::release_watchers(const Error& why) {
  for (const auto& [id, reply] : watchers_) reply.send(wire::failed(why));
  watchers_.clear();
}

std::optional<double> Monitors::celsius_for(Monitor& monitor) {
  if (monitor.config.thermometer().empty()) return std::nullopt;
  const Result<double> celsius = thermometers_.celsius(monitor.config.thermometer());
  const bool fails = !celsius && celsius.error().fault != Fault::kNotFound;
  if (fails && !monitor.lacks_temperature) {
    v1::Event event = event_of_failure(about(monitor.config.thermometer(), celsius.error()));
    event.set_subject(monitor.config.name());
    means_.store.events.add(event);
  }
  monitor.lacks_temperature = fails;
  return celsius ? std::optional(*celsius) : std::nullopt;
}

void Monitors::report(v1::Status& status) const {
  const double rest = budget_.seconds_to_rest(MonitorClock::now());
  for (const Monitor& monitor : monitors_) {
    v1::MonitorStatus& one = *status.add_monitors() = monitor.status;
    if (running_ && running_->monitor == &monitor) {
      one.set_activity((running_->run.is_capturing() ? "looking, " : "checking, ") + running_->why);
    } else if (!monitor.schedule.is_automatic()) {
      one.set_activity("on request only");
    } else {
      one.set_activity(rest > 0 ? fmt::format("resting for {:.0f} s", std::ceil(rest)) : "waiting");
    }
  }
}

}  // namespace calibd
