#pragma once

#include <functional>
#include <map>
#include <vector>

#include "daemon/monitors/monitor_run.h"
#include "daemon/monitors/policy.h"
#include "daemon/monitors/schedule.h"
#include "daemon/monitors/thermometers.h"
#include "daemon/store/monitor_table.h"

namespace calibd {

/// Runs the configured checks without the ground, one at a time, and only while no other capture or job runs. Its
/// members are called on the store's thread.
class Monitors {
 public:
  static constexpr int kMostRequests = 16;
  /// Activates a candidate as a command would, within the caller's transaction.
  using Activator = std::function<Status(std::uint32_t calibration, const std::string& monitor)>;

  Monitors(const v1::Config& config, const MonitorMeans& means, OnStoreThread on_store_thread, Activator activate);

  /// Stores the request, which so outlives the connection and the daemon.
  Status request(const v1::RunMonitor& request, const std::string& command_id);
  /// Sends ACCEPTED, and then the outcome of that request.
  void watch(const std::string& command_id, const Reply& reply);
  Status push(const v1::Temperature& temperature) { return thermometers_.push(temperature); }
  /// If a monitor has the cameras, stops its capture, and posts `then` once they are free.
  bool give_way(std::function<void()> then);
  /// Commands that follow one which waits for the cameras must wait with it, to keep their order.
  bool is_giving_way() const { return !waiting_for_cameras_.empty(); }

  /// Acts on what the store and the clock now say: concludes a run that has ended, and starts one that is due.
  void advance();
  /// Ends every watch with that failure. The requests stay.
  void release_watchers(const Error& why);
  void report(v1::Status& status) const;

 private:
  struct Monitor {
    v1::MonitorConfig config;
    Schedule schedule;
    Policy policy;
    v1::MonitorStatus status = {};
    std::string told = {};  // The gist of its last event. The same is no news.
    bool lacks_temperature = false;
  };
  struct Running {
    Monitor* monitor;
    MonitorRun run;
    std::string why, command_id;
    MonitorTime started;
    double cpu_seconds_before;  // It rises with what the ground's jobs use meanwhile.
  };

  void excuse_other_work(Running& running);
  bool is_overruled(const Monitor& monitor) const;
  void start_next();
  void start(Monitor& monitor, const std::string& why, const std::string& command_id);
  void conclude(const Running& running, const Result<v1::Calibration>& finding);
  v1::Event act_on(const Running& running, const v1::Calibration& finding);
  void answer(const std::string& command_id, const v1::Answer& answer);
  void answer_watchers();
  std::optional<double> celsius_for(Monitor& monitor);
  Monitor* find(const std::string& name);

  MonitorMeans means_;
  OnStoreThread on_store_thread_;
  Activator activate_;
  MonitorTable table_;
  Thermometers thermometers_;
  CpuBudget budget_;
  std::vector<Monitor> monitors_;
  std::optional<Running> running_;
  bool may_have_requests_ = true;
  MonitorTime not_before_ = {};
  std::optional<double> other_work_since_;  // The process's CPU time.
  std::vector<std::function<void()>> waiting_for_cameras_;
  std::multimap<std::string, Reply> watchers_;
};

}  // namespace calibd
