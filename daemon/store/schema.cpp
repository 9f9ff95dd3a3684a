#include "daemon/store/schema.h"

#include <array>

#include <fmt/core.h>

#include "calibd/v1/link.pb.h"

namespace calibd {
namespace {

constexpr int kApplicationId = 0x43414c42;  // "CALB"

// Entry n takes the format from version n to n + 1. A released entry is never edited: a change is a new entry.
// Blobs hold the calibd.v1 message named beside them. AUTOINCREMENT keeps an id from ever meaning two things.
constexpr std::array kMigrations = {R"sql(
CREATE TABLE commands (
  id TEXT PRIMARY KEY,
  digest TEXT NOT NULL,
  answer BLOB NOT NULL,  -- Answer
  time INTEGER NOT NULL DEFAULT (unixepoch())
) WITHOUT ROWID;

CREATE TABLE recordings (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  header BLOB NOT NULL,  -- RecordingHeader
  finished BLOB,         -- FinishRecording; NULL while it is open
  views INTEGER NOT NULL DEFAULT 0,
  time INTEGER NOT NULL DEFAULT (unixepoch())
);

CREATE TABLE frames (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
  camera TEXT NOT NULL,
  time_ns INTEGER NOT NULL,
  header BLOB NOT NULL,  -- Frame
  received INTEGER NOT NULL,
  state TEXT NOT NULL CHECK (state IN ('partial', 'waiting', 'searched')),
  UNIQUE (recording, camera, time_ns)
);
CREATE INDEX waiting_frames ON frames (id) WHERE state = 'waiting';

CREATE TABLE frame_pieces (
  frame INTEGER NOT NULL REFERENCES frames ON DELETE CASCADE,
  start INTEGER NOT NULL,
  data BLOB NOT NULL,
  PRIMARY KEY (frame, start)
);

CREATE TABLE observations (
  recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
  camera TEXT NOT NULL,
  time_ns INTEGER NOT NULL,
  points INTEGER NOT NULL,
  other_cols INTEGER NOT NULL,  -- the board that a frame shows instead of the target; 0 if none
  other_rows INTEGER NOT NULL,
  detect_seconds REAL NOT NULL,
  fault TEXT NOT NULL,          -- why a frame could not be searched; empty if it was
  body BLOB NOT NULL,           -- Observation
  PRIMARY KEY (recording, camera, time_ns)
);

CREATE TABLE jobs (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  state INTEGER NOT NULL,  -- Job.State
  recording INTEGER NOT NULL,
  request BLOB NOT NULL,   -- Solve
  body BLOB NOT NULL,      -- Job
  result BLOB,             -- Calibration, if it was no candidate
  time INTEGER NOT NULL DEFAULT (unixepoch())
);
CREATE INDEX jobs_by_state ON jobs (state);

CREATE TABLE calibrations (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  recording INTEGER NOT NULL,
  hash TEXT NOT NULL,
  body BLOB NOT NULL,  -- Calibration, without its id
  time INTEGER NOT NULL DEFAULT (unixepoch())
);

CREATE TABLE snapshots (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  hash TEXT NOT NULL,
  body BLOB NOT NULL  -- Snapshot, without its id
);

-- The last row names the active snapshot.
CREATE TABLE activations (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  command TEXT NOT NULL,
  action TEXT NOT NULL,
  snapshot INTEGER NOT NULL,
  time INTEGER NOT NULL DEFAULT (unixepoch())
);
)sql",
                                    R"sql(
ALTER TABLE observations ADD COLUMN other_markers BLOB NOT NULL DEFAULT x'';  -- OtherMarkers

CREATE TABLE captures (
  recording INTEGER PRIMARY KEY REFERENCES recordings ON DELETE CASCADE,
  request BLOB NOT NULL,  -- StartCapture, with its defaults filled in
  outcome BLOB            -- CaptureStatus; NULL while it runs
);
)sql",
                                    R"sql(
ALTER TABLE recordings ADD COLUMN readings INTEGER NOT NULL DEFAULT 0;

CREATE TABLE readings (
  id INTEGER PRIMARY KEY,
  recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
  sensor TEXT NOT NULL,
  count INTEGER NOT NULL,
  body BLOB NOT NULL  -- Readings
);
CREATE INDEX readings_by_sensor ON readings (recording, sensor, id, count);

CREATE TABLE depths (
  frame INTEGER PRIMARY KEY REFERENCES frames ON DELETE CASCADE,
  body BLOB NOT NULL  -- DepthMap
);
)sql",
                                    R"sql(
-- The last row of these two is never deleted, so no number is used twice. AUTOINCREMENT would cost each a second page.
CREATE TABLE packets (
  sequence INTEGER PRIMARY KEY,
  body BLOB NOT NULL  -- HealthPacket
);

CREATE TABLE events (
  number INTEGER PRIMARY KEY,
  body BLOB NOT NULL  -- Event
);

CREATE TABLE checks (
  part TEXT NOT NULL,  -- its hash
  procedure TEXT NOT NULL,
  job INTEGER NOT NULL,
  recording INTEGER NOT NULL,
  health INTEGER NOT NULL,  -- Health
  examined BLOB NOT NULL,   -- Calibration, with only `checked`
  time INTEGER NOT NULL DEFAULT (unixepoch()),
  PRIMARY KEY (part, procedure)
) WITHOUT ROWID;

CREATE TABLE monitor_requests (
  id INTEGER PRIMARY KEY,
  command TEXT NOT NULL,
  monitor TEXT NOT NULL
);

-- A row outlives its recording, for as long as its job is kept.
CREATE TABLE monitor_runs (
  recording INTEGER PRIMARY KEY,
  monitor TEXT NOT NULL
);
)sql",
                                    R"sql(
ALTER TABLE commands ADD COLUMN number INTEGER NOT NULL DEFAULT 0;  -- in the order of their coming
ALTER TABLE commands ADD COLUMN issued_ns INTEGER NOT NULL DEFAULT 0;
ALTER TABLE calibrations ADD COLUMN pinned INTEGER NOT NULL DEFAULT 0;
CREATE INDEX calibrations_by_recording ON calibrations (recording, pinned);

-- Commands whose outcomes are kept no more: all that were issued up to the horizon, and those with these ids.
CREATE TABLE horizon (issued_ns INTEGER NOT NULL);
INSERT INTO horizon VALUES (0);
CREATE TABLE forgotten (id_hash INTEGER PRIMARY KEY);

CREATE TABLE audit (
  number INTEGER PRIMARY KEY,  -- the last row is never deleted
  body BLOB NOT NULL           -- AuditEntry
);

CREATE TABLE sequences (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  state INTEGER NOT NULL,  -- Sequence.State
  not_before INTEGER NOT NULL,
  hash TEXT NOT NULL,
  body BLOB NOT NULL  -- Sequence
);
CREATE INDEX sequences_by_state ON sequences (state, not_before);
)sql"};

}  // namespace

std::uint32_t present_format() { return kMigrations.size(); }

void examine_messages(Database& database) {
  const auto examine = [&](const char* table, const char* column, auto message) {
    for (Query rows = database.query(fmt::format("SELECT {} FROM {}", column, table).c_str()); rows.next();)
      rows.parse(0, message);
  };
  examine("commands", "answer", v1::Answer());
  examine("recordings", "header", v1::RecordingHeader());
  examine("recordings", "finished", v1::FinishRecording());
  examine("frames", "header", v1::Frame());
  examine("observations", "body", v1::Observation());
  examine("observations", "other_markers", v1::OtherMarkers());
  examine("readings", "body", v1::Readings());
  examine("depths", "body", v1::DepthMap());
  examine("captures", "request", v1::StartCapture());
  examine("captures", "outcome", v1::CaptureStatus());
  examine("jobs", "request", v1::Solve());
  examine("jobs", "body", v1::Job());
  examine("jobs", "result", v1::Calibration());
  examine("checks", "examined", v1::Calibration());
  examine("packets", "body", v1::HealthPacket());
  examine("events", "body", v1::Event());
  examine("audit", "body", v1::AuditEntry());
}

Status check_format(Database& database) {
  const std::int64_t version = database.integer("PRAGMA user_version");
  const bool is_new = version == 0 && database.integer("SELECT count(*) FROM sqlite_schema") == 0;
  if (!is_new && (database.integer("PRAGMA application_id") != kApplicationId || version < 1)) {
    return bad_input("this database is not a calibd store; choose another folder for --store");
  }
  if (version > std::ssize(kMigrations)) {
    return refused(fmt::format("the store has format {}, and this calibd knows up to {}; run a newer calibd", version,
                               kMigrations.size()));
  }
  return {};
}

Status prepare_schema(Database& database) {
  if (Status known = check_format(database); !known) return known;
  const std::int64_t version = database.integer("PRAGMA user_version");
  database.run_script(
      "PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; "
      "PRAGMA foreign_keys = ON; PRAGMA secure_delete = OFF; PRAGMA journal_size_limit = 8000000");
  if (version == std::ssize(kMigrations)) return {};

  Transaction transaction(database);
  for (std::int64_t step = version; step < std::ssize(kMigrations); ++step) database.run_script(kMigrations[step]);
  database.run_script(
      fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", kApplicationId, kMigrations.size()).c_str());
  transaction.commit();
  return {};
}

}  // namespace calibd
