#include "daemon/store/monitor_table.h"

#include <set>
#include <vector>

namespace calibd {

void MonitorTable::add_request(const Request& request) {
  database_.run("INSERT INTO monitor_requests (command, monitor) VALUES (?, ?)", request.command, request.monitor);
}

void MonitorTable::remove_request(const std::string& command) {
  database_.run("DELETE FROM monitor_requests WHERE command = ?", command);
}

std::optional<MonitorTable::Request> MonitorTable::oldest_request() {
  Query row = database_.query("SELECT command, monitor FROM monitor_requests ORDER BY id LIMIT 1");
  if (!row.next()) return std::nullopt;
  return Request{std::string(row.bytes(0)), std::string(row.bytes(1))};
}

int MonitorTable::request_count() {
  return static_cast<int>(database_.integer("SELECT count(*) FROM monitor_requests"));
}

void MonitorTable::add_run(const std::string& monitor, std::uint32_t recording) {
  database_.run("INSERT INTO monitor_runs (recording, monitor) VALUES (?, ?)", recording, monitor);
}

void MonitorTable::drop_old_candidates(const std::string& monitor) {
  std::set<std::uint32_t> old;
  for (Query rows = database_.query(
           "SELECT id FROM calibrations JOIN monitor_runs USING (recording) WHERE monitor = ? "
           "AND NOT pinned AND (SELECT count(*) FROM jobs WHERE recording = calibrations.recording) = 1 "
           "ORDER BY id DESC LIMIT -1 OFFSET ?",
           monitor, kCandidatesKept);
       rows.next();) {
    old.insert(rows.id(0));
  }
  for (Query rows = database_.query("SELECT body FROM snapshots"); !old.empty() && rows.next();)
    old.erase(rows.message<v1::Snapshot>(0).calibration());
  for (const std::uint32_t id : old) database_.run("DELETE FROM calibrations WHERE id = ?", id);
}

void MonitorTable::tidy(const std::string& monitor, std::uint32_t before_recording) {
  drop_old_candidates(monitor);
  std::vector<std::uint32_t> old;
  for (Query rows = database_.query("SELECT recording FROM monitor_runs JOIN recordings ON recordings.id = recording "
                                    "WHERE monitor = ? AND recording < ?",
                                    monitor, before_recording);
       rows.next();) {
    old.push_back(rows.id(0));
  }
  for (const std::uint32_t recording : old) std::ignore = recordings_.remove(recording);

  const auto forgotten =
      database_.integer("SELECT recording FROM monitor_runs ORDER BY recording DESC LIMIT 1 OFFSET ?", kRunsKept);
  constexpr const char* kGone =
      " WHERE recording IN (SELECT recording FROM monitor_runs WHERE recording <= ? EXCEPT SELECT id FROM recordings)";
  if (forgotten == 0) return;
  database_.run((std::string("DELETE FROM jobs") + kGone).c_str(), forgotten);
  database_.run((std::string("DELETE FROM monitor_runs") + kGone).c_str(), forgotten);
}

bool is_a_monitors(Database& database, std::uint32_t recording) {
  return database.integer("SELECT count(*) FROM monitor_runs WHERE recording = ?", recording) > 0;
}

bool is_a_monitors(Database& database, const v1::Job& job) {
  return is_a_monitors(database, job.recording()) &&
         database.integer("SELECT min(id) FROM jobs WHERE recording = ?", job.recording()) == job.id();
}

}  // namespace calibd
