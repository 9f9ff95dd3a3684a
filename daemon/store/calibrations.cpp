#include "daemon/store/calibrations.h"

#include <algorithm>

#include <fmt/core.h>

#include "daemon/store/parts.h"
#include "daemon/store/snapshot.h"
#include "daemon/wire/digest.h"

namespace calibd {
namespace {

/// From the columns id, hash, body. Nothing if it does not match its hash.
template <class Message>
std::optional<Message> verified(const Query& row) {
  if (digest(row.bytes(2)) != row.bytes(1)) return std::nullopt;
  auto message = row.message<Message>(2);
  message.set_id(row.id(0));
  return message;
}

/// Of an activation or a rollback.
template <class Command>
Status check_replaces(const Command& command, const v1::Snapshot& active) {
  if (!command.has_replaces() || command.replaces() == active.calibration()) return {};
  const auto name = [](std::uint32_t id) { return id == 0 ? "none" : std::to_string(id); };
  return refused(fmt::format("the active calibration is {}, and this was to replace {}; see `calibctl show active`",
                             name(active.calibration()), name(command.replaces())));
}

}  // namespace

std::uint32_t Calibrations::add(const v1::Calibration& candidate) {
  return database_.insert("INSERT INTO calibrations (recording, hash, body) VALUES (?, ?, ?)", candidate.recording(),
                          digest(candidate), candidate);
}

Result<v1::Calibration> Calibrations::find(std::uint32_t id) {
  Query row = database_.query("SELECT id, hash, body FROM calibrations WHERE id = ?", id);
  if (!row.next()) return not_found(fmt::format("there is no calibration {}; `calibctl calibrations` lists them", id));
  if (auto candidate = verified<v1::Calibration>(row)) return std::move(*candidate);
  return unavailable(fmt::format("calibration {} does not match its hash; check the disk, and solve it again", id));
}

v1::CalibrationList Calibrations::list(std::uint32_t after, int count) {
  const v1::Snapshot snapshot = active_snapshot();
  v1::CalibrationList page;
  Query rows =
      database_.query("SELECT id, hash, body, pinned FROM calibrations WHERE id > ? ORDER BY id LIMIT ?", after, count);
  while (rows.next()) {
    v1::Calibration damaged;
    damaged.set_procedure("damaged");
    const v1::Calibration candidate = verified<v1::Calibration>(rows).value_or(damaged);
    v1::CalibrationList::Entry& entry = *page.add_calibrations();
    entry.set_id(rows.id(0));
    entry.set_pinned(rows.integer(3) != 0);
    entry.set_procedure(candidate.procedure());
    entry.set_recording(candidate.recording());
    entry.set_accepted(candidate.accepted());
    entry.set_active(std::ranges::count(snapshot.entries(), entry.id(), &v1::Snapshot::Entry::calibration) > 0);
    entry.set_rms_px(candidate.rms_px());
    for (const v1::Part& part : parts_of(candidate)) entry.add_parts(part.name());
  }
  return page;
}

std::uint32_t Calibrations::count() { return database_.integer("SELECT count(*) FROM calibrations"); }

Status Calibrations::pin(const v1::Pin& command) {
  if (const auto candidate = find(command.calibration()); !candidate && candidate.error().fault == Fault::kNotFound)
    return candidate.error();
  database_.run("UPDATE calibrations SET pinned = ? WHERE id = ?", !command.release(), command.calibration());
  return {};
}

// No job made it, so it alone has no recording.
std::uint32_t Calibrations::factory_id() {
  return database_.integer("SELECT max(id) FROM calibrations WHERE recording = 0");
}

Status Calibrations::activate(const v1::Activate& command, const std::string& command_id) {
  const auto candidate = find(command.calibration());
  if (!candidate) return candidate.error();
  if (!may_activate(*candidate) && !command.force()) {
    return refused(
        fmt::format("calibration {0} was not accepted; `calibctl show {0}` says why, and --force activates it "
                    "all the same",
                    candidate->id()));
  }
  const v1::Snapshot active = active_snapshot();
  if (Status expected = check_replaces(command, active); !expected) return expected;
  // Activating it once more must not cost the way back.
  if (active.calibration() == candidate->id()) return {};
  if (Status follows = check_follows(active, *candidate, command.force()); !follows) return follows;
  if (!command.force() && checks_.refutes(*candidate)) {
    return refused(
        fmt::format("calibration {} corrects a drift that a later check no longer finds; check again, or "
                    "--force activates it all the same",
                    candidate->id()));
  }

  const v1::Snapshot next = with_candidate(active, *candidate);
  const bool is_forced = !may_activate(*candidate);
  log(command_id, is_forced ? "force" : "activate",
      database_.insert("INSERT INTO snapshots (hash, body) VALUES (?, ?)", digest(next), next),
      make_event(is_forced ? v1::Event::WARNING : v1::Event::INFO, "activated",
                 fmt::format("calibration {} was activated{}", candidate->id(), is_forced ? " by force" : "")));
  return {};
}

Status Calibrations::roll_back(const std::string& command_id, const v1::Rollback& command) {
  const v1::Snapshot active = active_snapshot();
  if (Status expected = check_replaces(command, active); !expected) return expected;
  if (active.id() == 0)
    return refused("no calibration is active, so there is nothing to roll back; activate one first");
  if (!snapshot(active.previous()))
    return refused("the snapshot before the active one is kept no more; activate a calibration instead");
  log(command_id, "rollback", active.previous(),
      make_event(v1::Event::INFO, "rolled_back", fmt::format("calibration {} was rolled back", active.calibration())));
  return {};
}

void Calibrations::log(const std::string& command_id, std::string_view action, std::uint32_t snapshot,
                       v1::Event event) {
  const v1::Snapshot before = active_snapshot();
  database_.run("INSERT INTO activations (command, action, snapshot) VALUES (?, ?, ?)", command_id, action, snapshot);
  const v1::Snapshot after = active_snapshot();
  event.set_calibration(after.calibration());
  event.set_message(fmt::format("{} (command {})", event.message(), command_id));
  events_.add(std::move(event));
  checks_.tell_changes(before, after);
}

std::uint32_t Calibrations::active_id() {
  return database_.integer("SELECT snapshot FROM activations ORDER BY id DESC LIMIT 1");
}

std::uint32_t Calibrations::last_change() { return database_.integer("SELECT max(id) FROM activations"); }

std::optional<v1::Snapshot> Calibrations::snapshot(std::uint32_t id) {
  if (id == 0) return v1::Snapshot();
  Query row = database_.query("SELECT id, hash, body FROM snapshots WHERE id = ?", id);
  if (!row.next()) return std::nullopt;
  if (auto found = verified<v1::Snapshot>(row)) return found;
  database_.report_damage(fmt::format("snapshot {} does not match its hash", id));
}

v1::Snapshot Calibrations::active_snapshot() {
  if (auto active = snapshot(active_id())) return std::move(*active);
  database_.report_damage("the active snapshot is missing");
}

v1::Active Calibrations::active() {
  v1::Active active;
  *active.mutable_snapshot() = active_snapshot();
  Query rows = database_.query(
      "SELECT strftime('%Y-%m-%dT%H:%M:%SZ', time, 'unixepoch'), command, action, snapshot FROM activations "
      "ORDER BY id DESC LIMIT 10");
  while (rows.next()) {
    v1::Active::Change& change = *active.add_history();
    change.set_time(std::string(rows.bytes(0)));
    change.set_command_id(std::string(rows.bytes(1)));
    change.set_action(std::string(rows.bytes(2)));
    change.set_snapshot(rows.id(3));
  }
  return active;
}

}  // namespace calibd
