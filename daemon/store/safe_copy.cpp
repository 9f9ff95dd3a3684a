#include "daemon/store/safe_copy.h"

#include <set>

#include <fmt/core.h>

#include "daemon/wire/answers.h"
#include "daemon/wire/clocks.h"
#include "daemon/wire/digest.h"

namespace calibd {
namespace {

constexpr std::array kTablesWithIds = {"recordings", "jobs", "calibrations", "snapshots", "activations", "sequences"};
/// The copy knows the ids as of the last start or activation. This allows for those that were given out since.
constexpr std::int64_t kIdMargin = 100'000;

void put(v1::Calibration candidate, Database& database) {
  const std::uint32_t id = candidate.id();
  candidate.clear_id();
  database.run(
      "INSERT INTO calibrations (id, recording, hash, body) VALUES (?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET "
      "hash = excluded.hash, body = excluded.body",
      id, candidate.recording(), digest(candidate), candidate);
}

/// The audit log has them in order, and without the pieces of uploads.
void add_last_commands(Store& store, const v1::SafeCopy& before, v1::SafeCopy& copy) {
  constexpr int kKept = 500;
  std::vector<std::uint64_t> hashes(before.last_commands().begin(), before.last_commands().end());
  std::set<std::uint64_t> known(hashes.begin(), hashes.end());
  const v1::AuditList last = store.audit.last(kKept);
  for (const v1::AuditEntry& entry : last.entries()) {
    if (const std::uint64_t hash = CommandLog::hash_of(entry.command_id()); known.insert(hash).second)
      hashes.push_back(hash);
  }
  copy.mutable_last_commands()->Assign(hashes.end() - std::min<std::ptrdiff_t>(kKept, std::ssize(hashes)),
                                       hashes.end());
}

void drop_what_was_to_come(Store& store) {
  const v1::Failure failure = wire::to_failure(
      {Fault::kCancelled, "it was unfinished in a backup, and may have been carried out since; command it again"});
  while (auto job = store.jobs.oldest(v1::Job::QUEUED)) {
    job->set_state(v1::Job::CANCELLED);
    *job->mutable_failure() = failure;
    store.jobs.update(*job);
  }
  for (v1::Sequence& sequence : store.sequences.unfinished()) {
    sequence.set_state(v1::Sequence::CANCELLED);
    *sequence.mutable_failure() = failure;
    store.sequences.update(sequence);
  }
  for (Query rows = store.database.query("DELETE FROM monitor_requests RETURNING command"); rows.next();)
    store.commands.conclude(std::string(rows.bytes(0)), wire::failed(wire::to_error(failure)));
}

}  // namespace

v1::SafeCopy copy_of(Store& store, const v1::SafeCopy& before) {
  v1::SafeCopy copy;
  copy.set_factory(store.calibrations.factory_id());
  copy.set_activation(store.calibrations.last_change());
  std::set<std::uint32_t> candidates = {copy.factory()};
  const v1::Snapshot active = store.calibrations.active_snapshot();
  for (const auto& snapshot : {std::optional(active), store.calibrations.snapshot(active.previous())}) {
    if (!snapshot || snapshot->id() == 0) continue;
    *copy.add_snapshots() = *snapshot;
    candidates.insert(snapshot->calibration());
    for (const v1::Snapshot::Entry& entry : snapshot->entries()) candidates.insert(entry.calibration());
  }
  for (const std::uint32_t id : candidates) {
    const auto candidate = store.calibrations.find(id);
    const auto earlier = std::ranges::find(before.calibrations(), id, &v1::Calibration::id);
    if (candidate) (*copy.add_calibrations() = *candidate).clear_plots();
    if (!candidate && earlier != before.calibrations().end()) *copy.add_calibrations() = *earlier;
  }
  add_last_commands(store, before, copy);
  copy.set_format(store.database.integer("PRAGMA user_version"));
  for (const char* table : kTablesWithIds)
    (*copy.mutable_last_ids())[table] = store.database.integer("SELECT seq FROM sqlite_sequence WHERE name = ?", table);
  return copy;
}

// The copy is written after the commit, so only it can be the one that is behind.
void compare_with(const v1::SafeCopy& copy, Store& store) {
  if (store.calibrations.last_change() < copy.activation())
    store.database.report_damage("it lacks the last activation");
  for (const v1::Calibration& candidate : copy.calibrations()) {
    const auto stored = store.calibrations.find(candidate.id());
    if (!stored && stored.error().fault != Fault::kNotFound) put(candidate, store.database);
  }
}

void seed_from(const v1::SafeCopy& copy, Store& store) {
  for (const v1::Calibration& candidate : copy.calibrations()) put(candidate, store.database);
  for (v1::Snapshot snapshot : copy.snapshots()) {
    const std::uint32_t id = snapshot.id();
    snapshot.clear_id();
    store.database.run("INSERT INTO snapshots (id, hash, body) VALUES (?, ?, ?)", id, digest(snapshot), snapshot);
  }
  follow_on(copy, "recover", store);
  if (!copy.snapshots().empty()) store.database.run("UPDATE activations SET snapshot = ?", copy.snapshots(0).id());
}

void follow_on(const v1::SafeCopy& later, std::string_view action, Store& store) {
  Database& database = store.database;
  for (const char* table : kTablesWithIds) {
    const auto known = later.last_ids().find(table);
    const std::int64_t last = std::max(known == later.last_ids().end() ? 0 : known->second,
                                       database.integer("SELECT seq FROM sqlite_sequence WHERE name = ?", table));
    database.run("DELETE FROM sqlite_sequence WHERE name = ?", table);
    database.run("INSERT INTO sqlite_sequence (name, seq) VALUES (?, ?)", table, last + kIdMargin);
  }
  if (later.activation() > 0 || store.calibrations.last_change() > 0) {
    database.run("INSERT INTO activations (command, action, snapshot) VALUES ('', ?, ?)", action,
                 store.calibrations.active_id());
  }
  store.commands.refuse_all_until(wall_ns());
  for (const std::uint64_t hash : later.last_commands()) store.commands.refuse(hash);
  drop_what_was_to_come(store);
}

}  // namespace calibd
