-- A store of format 3, as calibd wrote it: a factory calibration, which is active.
PRAGMA auto_vacuum = INCREMENTAL;
PRAGMA application_id = 1128352834;
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE activations (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  command TEXT NOT NULL,
  action TEXT NOT NULL,
  snapshot INTEGER NOT NULL,
  time INTEGER NOT NULL DEFAULT (unixepoch())
);
INSERT INTO "activations" VALUES(1,'factory','activate',1,1798055596);
CREATE TABLE calibrations (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  recording INTEGER NOT NULL,
  hash TEXT NOT NULL,
  body BLOB NOT NULL,  -- Calibration, without its id
  time INTEGER NOT NULL DEFAULT (unixepoch())
);
INSERT INTO "calibrations" VALUES(1,0,'1e555da8e9816b646ad00a27bfbfd1d6',X'08011A500A0463616D3012480A0B70696E686F6C652D666F7612048005E0031A200000000000407F400000000000407F4000000000000074400000000000006E402A08000000000000F03F39BFC24F36FA2109404207666163746F7279',1798055596);
CREATE TABLE captures (
  recording INTEGER PRIMARY KEY REFERENCES recordings ON DELETE CASCADE,
  request BLOB NOT NULL,  -- StartCapture, with its defaults filled in
  outcome BLOB            -- CaptureStatus; NULL while it runs
);
CREATE TABLE commands (
  id TEXT PRIMARY KEY,
  digest TEXT NOT NULL,
  answer BLOB NOT NULL,  -- Answer
  time INTEGER NOT NULL DEFAULT (unixepoch())
) WITHOUT ROWID;
CREATE TABLE depths (
  frame INTEGER PRIMARY KEY REFERENCES frames ON DELETE CASCADE,
  body BLOB NOT NULL  -- DepthMap
);
CREATE TABLE frame_pieces (
  frame INTEGER NOT NULL REFERENCES frames ON DELETE CASCADE,
  start INTEGER NOT NULL,
  data BLOB NOT NULL,
  PRIMARY KEY (frame, start)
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
CREATE TABLE jobs (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  state INTEGER NOT NULL,  -- Job.State
  recording INTEGER NOT NULL,
  request BLOB NOT NULL,   -- Solve
  body BLOB NOT NULL,      -- Job
  result BLOB,             -- Calibration, if it was no candidate
  time INTEGER NOT NULL DEFAULT (unixepoch())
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
  body BLOB NOT NULL, other_markers BLOB NOT NULL DEFAULT x'',           -- Observation
  PRIMARY KEY (recording, camera, time_ns)
);
CREATE TABLE readings (
  id INTEGER PRIMARY KEY,
  recording INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
  sensor TEXT NOT NULL,
  count INTEGER NOT NULL,
  body BLOB NOT NULL  -- Readings
);
CREATE TABLE recordings (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  header BLOB NOT NULL,  -- RecordingHeader
  finished BLOB,         -- FinishRecording; NULL while it is open
  views INTEGER NOT NULL DEFAULT 0,
  time INTEGER NOT NULL DEFAULT (unixepoch())
, readings INTEGER NOT NULL DEFAULT 0);
CREATE TABLE snapshots (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  hash TEXT NOT NULL,
  body BLOB NOT NULL  -- Snapshot, without its id
);
INSERT INTO "snapshots" VALUES(1,'1bdb3b3ae78703328353c02b2af0fcc7',X'18012285010A80010A0463616D30122061373436643461636362396631393562663761656539613936393661636361301A0C0A0463616D3010800518E0032A480A0B70696E686F6C652D666F7612048005E0031A200000000000407F400000000000407F4000000000000074400000000000006E402A08000000000000F03F39BFC24F36FA2109401001');
CREATE INDEX waiting_frames ON frames (id) WHERE state = 'waiting';
CREATE INDEX jobs_by_state ON jobs (state);
CREATE INDEX readings_by_sensor ON readings (recording, sensor, id, count);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('calibrations',1);
INSERT INTO "sqlite_sequence" VALUES('snapshots',1);
INSERT INTO "sqlite_sequence" VALUES('activations',1);
COMMIT;
