#include "daemon/store/checks.h"

#include <algorithm>
#include <map>

#include <fmt/core.h>

namespace calibd {
namespace {

using Standing = v1::HealthPacket::ActiveCalibration;

struct LastCheck {
  v1::Health health = v1::UNCHECKED;
  std::int64_t time = 0;
};

/// The graver one, and of two alike the older.
LastCheck graver(const LastCheck& a, const LastCheck& b) {
  if (a.health == b.health) return a.time < b.time ? a : b;
  return concern_of(a.health) > concern_of(b.health) ? a : b;
}

bool is_active(const v1::Part::Dependency& part, const v1::Snapshot& active) {
  return std::ranges::any_of(active.entries(), [&](const auto& entry) { return entry.part().hash() == part.hash(); });
}

/// The latest, unless some procedure still sees a drift. A check cannot tell which of its parts has drifted, so once
/// one of them is replaced, the others are only in doubt.
LastCheck last_check_of(const v1::Part& part, const v1::Snapshot& active, Database& database) {
  LastCheck latest;
  Query rows =
      database.query("SELECT health, time, examined FROM checks WHERE part = ? ORDER BY recording, job", part.hash());
  while (rows.next()) {
    latest = {static_cast<v1::Health>(rows.integer(0)), rows.integer(1)};
    if (latest.health != v1::DRIFTED) continue;
    const auto examined = rows.message<v1::Calibration>(2);
    if (std::ranges::all_of(examined.checked(), [&](const auto& other) { return is_active(other, active); })) break;
    latest.health = v1::INCONCLUSIVE;
  }
  return latest;
}

std::uint32_t minutes(std::int64_t seconds) { return std::clamp<std::int64_t>(seconds / 60, 0, UINT32_MAX); }

void tell(const std::vector<Standing>& before, const std::vector<Standing>& after, std::uint32_t job, Events& events) {
  for (const Standing& now : after) {
    const auto earlier = std::ranges::find(before, now.id(), &Standing::id);
    if (now.health() == (earlier == before.end() ? v1::UNCHECKED : earlier->health())) continue;
    v1::Event event =
        make_event(now.health() == v1::DRIFTED ? v1::Event::WARNING : v1::Event::INFO, "calibration_health",
                   fmt::format("calibration {} is now {}", now.id(), v1::Health_Name(now.health())));
    event.set_calibration(now.id());
    event.set_health(now.health());
    event.set_job(job);
    events.add(event);
  }
}

}  // namespace

void Checks::record(const v1::Calibration& result, const v1::Snapshot& active) {
  if (result.health() == v1::UNCHECKED) return;
  v1::Calibration examined;
  *examined.mutable_checked() = result.checked();

  Transaction transaction(database_);
  const std::vector<Standing> before = standing(active, 0);
  for (const v1::Part::Dependency& part : result.checked()) {
    // A finding is as old as its capture, however late that is solved.
    const bool is_overruled =
        database_.integer(
            "SELECT count(*) FROM checks WHERE part = ? AND procedure = ? AND (recording > ? OR health = ?)",
            part.hash(), result.procedure(), result.recording(),
            result.health() == v1::INCONCLUSIVE ? int{v1::DRIFTED} : -1) > 0;
    if (is_overruled) continue;
    database_.run(
        "INSERT OR REPLACE INTO checks (part, procedure, job, recording, health, examined, time) "
        "VALUES (?, ?, ?, ?, ?, ?, coalesce((SELECT time FROM recordings WHERE id = ?), unixepoch()))",
        part.hash(), result.procedure(), result.job(), result.recording(), int{result.health()}, examined,
        result.recording());
  }
  tell(before, standing(active, 0), result.job(), events_);
  transaction.commit();
}

bool Checks::refutes(const v1::Calibration& correction) {
  return std::ranges::any_of(correction.checked(), [&](const v1::Part::Dependency& part) {
    return database_.integer(
               "SELECT count(*) FROM checks WHERE part = ? AND procedure = ? AND recording > ? AND health = ?",
               part.hash(), correction.procedure(), correction.recording(), int{v1::HEALTHY}) > 0;
  });
}

void Checks::tell_changes(const v1::Snapshot& before, const v1::Snapshot& after) {
  tell(standing(before, 0), standing(after, 0), 0, events_);
}

std::vector<Standing> Checks::standing(const v1::Snapshot& active, std::int64_t now) {
  std::map<std::uint32_t, std::pair<LastCheck, bool>> by_id;
  for (const v1::Snapshot::Entry& entry : active.entries()) {
    auto& [finding, stale] = by_id[entry.calibration()];
    finding = graver(finding, last_check_of(entry.part(), active, database_));
    stale = stale || entry.stale();
  }
  std::vector<Standing> all;
  for (const auto& [id, known] : by_id) {
    const auto& [finding, stale] = known;
    Standing& calibration = all.emplace_back();
    calibration.set_id(id);
    calibration.set_age_minutes(minutes(now - database_.integer("SELECT time FROM calibrations WHERE id = ?", id)));
    calibration.set_health(finding.health);
    if (finding.health != v1::UNCHECKED) calibration.set_check_age_minutes(minutes(now - finding.time));
    calibration.set_stale(stale);
  }
  return all;
}

void Checks::follow_clock(std::int64_t jump, std::int64_t first, std::int64_t last) {
  database_.run("UPDATE calibrations SET time = time + ? WHERE time NOT BETWEEN ? AND ?", jump, first, last);
  database_.run("UPDATE recordings SET time = time + ? WHERE time NOT BETWEEN ? AND ?", jump, first, last);
  database_.run("UPDATE checks SET time = time + ? WHERE time NOT BETWEEN ? AND ?", jump, first, last);
}

}  // namespace calibd
