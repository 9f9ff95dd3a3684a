#include "daemon/store/pruning.h"

#include <set>

#include <fmt/format.h>

#include "daemon/wire/clocks.h"

namespace calibd {
namespace {

constexpr std::uint32_t kUsualCandidates = 1000, kUsualJobs = 10'000, kUsualCommands = 20'000, kUsualAudit = 10'000;

std::uint32_t or_else(std::uint32_t configured, std::uint32_t usual) { return configured > 0 ? configured : usual; }

/// The newest row that is past the count; 0 if none is.
std::int64_t last_surplus(Database& database, std::string_view table, std::uint32_t kept) {
  return database.integer(fmt::format("SELECT id FROM {} ORDER BY id DESC LIMIT 1 OFFSET ?", table).c_str(), kept);
}

std::vector<std::uint32_t> ids_of(Query rows) {
  std::vector<std::uint32_t> ids;
  while (rows.next()) ids.push_back(rows.id(0));
  return ids;
}

}  // namespace

void Pruning::run(std::uint32_t busy_job) {
  store_.commands.forget(or_else(quota_.commands_kept(), kUsualCommands), wall_ns());
  const std::int64_t seen = store_.database.integer(
      "SELECT total(seq) + (SELECT coalesce(max(number), 0) FROM audit) + ? FROM sqlite_sequence WHERE name != "
      "'frames'",
      busy_job);
  if (seen == last_seen_) return;
  Transaction transaction(store_.database);
  store_.audit.forget(or_else(quota_.audit_kept(), kUsualAudit));
  drop_candidates();
  drop_jobs(busy_job);
  if (quota_.has_recordings_kept()) drop_recordings();
  transaction.commit();
  last_seen_ = seen;
}

void Pruning::drop_candidates() {
  Database& database = store_.database;
  const std::uint32_t kept = or_else(quota_.candidates_kept(), kUsualCandidates);
  const std::int64_t last_candidate = last_surplus(database, "calibrations", kept),
                     last_snapshot = last_surplus(database, "snapshots", kept);
  database.run("DELETE FROM activations WHERE id <= ?", last_surplus(database, "activations", kept));
  if (last_candidate == 0 && last_snapshot == 0) return;

  std::set<std::uint32_t> snapshots, candidates;
  auto snapshot = store_.calibrations.snapshot(store_.calibrations.active_id());
  for (int depth = 0; depth <= kRollbacksKept && snapshot; ++depth) {
    snapshots.insert(snapshot->id());
    candidates.insert(snapshot->calibration());
    for (const v1::Snapshot::Entry& entry : snapshot->entries()) candidates.insert(entry.calibration());
    snapshot = store_.calibrations.snapshot(snapshot->previous());
  }
  for (const v1::Sequence& sequence : store_.sequences.unfinished()) {
    candidates.insert(sequence.calibration());
    for (const v1::Command& step : sequence.schedule().steps()) candidates.insert(step.activate().calibration());
  }
  for (const std::uint32_t id : ids_of(database.query("SELECT id FROM snapshots WHERE id <= ?", last_snapshot))) {
    if (!snapshots.contains(id)) database.run("DELETE FROM snapshots WHERE id = ?", id);
  }
  // The factory's have no recording.
  for (const std::uint32_t id : ids_of(database.query(
           "SELECT id FROM calibrations WHERE id <= ? AND recording != 0 AND NOT pinned", last_candidate))) {
    if (!candidates.contains(id)) database.run("DELETE FROM calibrations WHERE id = ?", id);
  }
}

void Pruning::drop_jobs(std::uint32_t busy_job) {
  Database& database = store_.database;
  const std::uint32_t kept = or_else(quota_.jobs_kept(), kUsualJobs);
  std::int64_t last_job = last_surplus(database, "jobs", kept);
  if (busy_job != 0) last_job = std::min<std::int64_t>(last_job, busy_job - 1);
  database.run("DELETE FROM jobs WHERE id <= ? AND state NOT IN (?, ?)", last_job, int{v1::Job::QUEUED},
               int{v1::Job::RUNNING});
  database.run("DELETE FROM sequences WHERE id <= ? AND state NOT IN (?, ?)", last_surplus(database, "sequences", kept),
               int{v1::Sequence::WAITING}, int{v1::Sequence::RUNNING});
}

void Pruning::drop_recordings() {
  std::set<std::uint32_t> wanted;
  for (const v1::Sequence& sequence : store_.sequences.unfinished()) {
    wanted.insert(sequence.recording());
    for (const v1::Command& step : sequence.schedule().steps()) wanted.insert(step.solve().recording());
  }
  // An open one may still be receiving its upload. One that a calibration or a job needs refuses to go.
  for (const std::uint32_t id :
       ids_of(store_.database.query("SELECT id FROM recordings WHERE id <= ? AND finished IS NOT NULL",
                                    last_surplus(store_.database, "recordings", quota_.recordings_kept())))) {
    if (!wanted.contains(id)) std::ignore = store_.recordings.remove(id);
  }
}

}  // namespace calibd
