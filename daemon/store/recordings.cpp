#include "daemon/store/recordings.h"

#include <fmt/core.h>

#include "daemon/wire/limits.h"

namespace calibd {
namespace {

/// From the columns id, recording, header, received.
std::optional<StoredFrame> next_frame(Query& rows) {
  if (!rows.next()) return std::nullopt;
  return StoredFrame{rows.id(0), rows.id(1), rows.message<v1::Frame>(2), rows.id(3)};
}

std::uint32_t count_stripes(Database& database, std::uint32_t id, const std::string& camera) {
  Query rows = database.query("SELECT body FROM observations WHERE recording = ? AND camera = ?", id, camera);
  std::uint32_t count = 0;
  while (rows.next()) count += rows.message<v1::Observation>(0).stripe().u().empty() ? 0 : 1;
  return count;
}

}  // namespace

std::uint32_t Recordings::begin(const v1::RecordingHeader& header) {
  return database_.insert("INSERT INTO recordings (header) VALUES (?)", header);
}

void Recordings::replace_header(std::uint32_t id, const v1::RecordingHeader& header) {
  database_.run("UPDATE recordings SET header = ? WHERE id = ? AND finished IS NULL", header, id);
}

void Recordings::finish(const v1::FinishRecording& command) {
  database_.run("UPDATE recordings SET finished = ? WHERE id = ? AND finished IS NULL", command, command.recording());
}

Status Recordings::remove(std::uint32_t id) {
  if (const auto found = header(id); !found) return found.error();
  if (Status idle = check_not_live(id); !idle) return idle;
  if (const auto calibration = database_.integer("SELECT id FROM calibrations WHERE recording = ?", id);
      calibration != 0) {
    return refused(fmt::format("recording {} is the input of calibration {}, and is kept with it", id, calibration));
  }
  if (const auto job = database_.integer("SELECT id FROM jobs WHERE recording = ? AND state IN (?, ?)", id,
                                         int{v1::Job::QUEUED}, int{v1::Job::RUNNING});
      job != 0) {
    return refused(fmt::format("job {} needs recording {}; wait for it, or cancel it", job, id));
  }
  database_.run("DELETE FROM recordings WHERE id = ?", id);
  has_removed_ = true;
  return {};
}

std::uint32_t Recordings::begin_capture(const v1::RecordingHeader& header, const v1::StartCapture& request) {
  return database_.insert("INSERT INTO captures (recording, request) VALUES (?, ?)", begin(header), request);
}

void Recordings::end_capture(const v1::CaptureStatus& outcome) {
  v1::FinishRecording command;
  command.set_recording(outcome.recording());
  Transaction transaction(database_);
  database_.run("UPDATE captures SET outcome = ? WHERE recording = ?", outcome, outcome.recording());
  finish(command);
  transaction.commit();
}

std::optional<std::uint32_t> Recordings::open_capture() {
  // Only the newest can be open.
  Query row = database_.query("SELECT recording, outcome IS NULL FROM captures ORDER BY recording DESC LIMIT 1");
  return row.next() && row.integer(1) != 0 ? std::optional(row.id(0)) : std::nullopt;
}

v1::StartCapture Recordings::capture_request(std::uint32_t id) {
  Query row = database_.query("SELECT request FROM captures WHERE recording = ?", id);
  row.next();
  return row.message<v1::StartCapture>(0);
}

Status Recordings::check_not_live(std::uint32_t id) {
  if (open_capture() != id) return {};
  return refused(fmt::format("recording {} is being captured; wait for that, or end it with `calibctl stop`", id));
}

Result<v1::RecordingHeader> Recordings::header(std::uint32_t id) {
  Query row = database_.query("SELECT header FROM recordings WHERE id = ?", id);
  if (!row.next()) return not_found(fmt::format("there is no recording {}; `calibctl recordings` lists them", id));
  return row.message<v1::RecordingHeader>(0);
}

bool Recordings::is_open(std::uint32_t id) {
  return database_.integer("SELECT finished IS NULL FROM recordings WHERE id = ?", id) != 0;
}

v1::Recording Recordings::summary(std::uint32_t id) {
  Query row = database_.query("SELECT header, finished, finished IS NULL FROM recordings WHERE id = ?", id);
  row.next();
  const auto stored = row.message<v1::RecordingHeader>(0);
  v1::Recording recording;
  recording.set_id(id);
  recording.set_name(stored.name());
  recording.set_state(row.integer(2) != 0 ? v1::Recording::OPEN : v1::Recording::FINISHED);
  *recording.mutable_warnings() = row.message<v1::FinishRecording>(1).warnings();

  for (const v1::Camera& camera : stored.cameras()) {
    Query sums = database_.query(
        "SELECT count(*), sum(points > 0), total(detect_seconds) FROM observations WHERE recording = ? AND camera = ?",
        id, camera.name());
    sums.next();
    v1::Recording::CameraCount& count = *recording.add_cameras();
    *count.mutable_camera() = camera;
    count.set_frames(sums.id(0));
    count.set_views(sums.id(1));
    count.set_with_pixels(
        database_.integer("SELECT count(*) FROM frames WHERE recording = ? AND camera = ? AND EXISTS (SELECT 1 FROM "
                          "frame_pieces WHERE frame = frames.id)",
                          id, camera.name()));
    count.set_with_depth(database_.integer(
        "SELECT count(*) FROM frames JOIN depths ON frame = frames.id WHERE recording = ? AND camera = ?", id,
        camera.name()));
    if (stored.has_laser()) count.set_with_stripe(count_stripes(database_, id, camera.name()));
    recording.set_detect_seconds(recording.detect_seconds() + sums.real(2));
  }
  Query runs = database_.query("SELECT sensor, sum(count) FROM readings WHERE recording = ? GROUP BY sensor", id);
  while (runs.next()) {
    v1::Recording::ReadingCount& count = *recording.add_motion_sensors();
    count.set_sensor(std::string(runs.bytes(0)));
    count.set_readings(runs.id(1));
  }
  if (Query capture = database_.query("SELECT outcome FROM captures WHERE recording = ?", id); capture.next()) {
    *recording.mutable_capture() = capture.message<v1::CaptureStatus>(0);
    recording.set_detect_seconds(recording.capture().detect_seconds());
  }
  Query faults = database_.query("SELECT fault FROM observations WHERE recording = ? AND fault != '' LIMIT ?", id,
                                 wire::kMaxWarnings);
  while (faults.next()) recording.add_warnings(std::string(faults.bytes(0)));
  return recording;
}

v1::RecordingList Recordings::list(std::uint32_t after, int count) {
  v1::RecordingList page;
  Query rows = database_.query("SELECT id FROM recordings WHERE id > ? ORDER BY id LIMIT ?", after, count);
  while (rows.next() && page.ByteSizeLong() < wire::kMaxMessageBytes / 2) *page.add_recordings() = summary(rows.id(0));
  return page;
}

std::uint32_t Recordings::count() { return database_.integer("SELECT count(*) FROM recordings"); }

std::int64_t Recordings::view_count(std::uint32_t id) {
  return database_.integer("SELECT views FROM recordings WHERE id = ?", id);
}

std::int64_t Recordings::corner_count(std::uint32_t id) {
  return database_.integer("SELECT sum(points) FROM observations WHERE recording = ?", id);
}

bool Recordings::has_view(std::uint32_t id, const std::string& camera, std::int64_t time_ns) {
  return database_.integer(
             "SELECT 1 FROM observations WHERE recording = ?1 AND camera = ?2 AND time_ns = ?3 UNION ALL "
             "SELECT 1 FROM frames WHERE recording = ?1 AND camera = ?2 AND time_ns = ?3",
             id, camera, time_ns) != 0;
}

std::optional<StoredFrame> Recordings::find_frame(std::uint32_t id, const std::string& camera, std::int64_t time_ns) {
  Query row = database_.query(
      "SELECT id, recording, header, received FROM frames WHERE recording = ? AND camera = ? AND time_ns = ?", id,
      camera, time_ns);
  return next_frame(row);
}

StoredFrame Recordings::add_frame(std::uint32_t id, const v1::Frame& header) {
  database_.run("UPDATE recordings SET views = views + 1 WHERE id = ?", id);
  const std::uint32_t frame = database_.insert(
      "INSERT INTO frames (recording, camera, time_ns, header, received, state) VALUES (?, ?, ?, ?, 0, 'partial')", id,
      header.camera(), header.time_ns(), header);
  if (header.depth_unit() != 0) database_.run("INSERT INTO depths (frame, body) VALUES (?, ?)", frame, v1::DepthMap());
  return {frame, id, header, 0};
}

void Recordings::add_piece(StoredFrame& frame, std::string_view data) {
  database_.run("INSERT INTO frame_pieces (frame, start, data) VALUES (?, ?, ?)", frame.id, frame.received, Blob{data});
  frame.received += data.size();
  database_.run("UPDATE frames SET received = ?, state = ? WHERE id = ?", frame.received,
                frame.received == frame.header.size() ? "waiting" : "partial", frame.id);
}

void Recordings::add_pixels(std::uint32_t id, const v1::Frame& header, std::string_view data,
                            const std::optional<v1::DepthMap>& depth) {
  const std::uint32_t frame = database_.insert(
      "INSERT INTO frames (recording, camera, time_ns, header, received, state) VALUES (?, ?, ?, ?, ?, 'searched')", id,
      header.camera(), header.time_ns(), header, data.size());
  database_.run("INSERT INTO frame_pieces (frame, start, data) VALUES (?, 0, ?)", frame, Blob{data});
  if (depth) database_.run("INSERT INTO depths (frame, body) VALUES (?, ?)", frame, *depth);
}

std::vector<v1::Frame> Recordings::frames_with_depth(std::uint32_t id, const std::string& camera) {
  Query rows = database_.query(
      "SELECT header FROM frames JOIN depths ON frame = frames.id WHERE recording = ? AND camera = ? ORDER BY time_ns",
      id, camera);
  std::vector<v1::Frame> frames;
  while (rows.next()) frames.push_back(rows.message<v1::Frame>(0));
  return frames;
}

std::optional<v1::DepthMap> Recordings::depth(const StoredFrame& frame) {
  Query row = database_.query("SELECT body FROM depths WHERE frame = ?", frame.id);
  return row.next() ? std::optional(row.message<v1::DepthMap>(0)) : std::nullopt;
}

std::string Recordings::pixels(const StoredFrame& frame) {
  std::string bytes;
  bytes.reserve(frame.received);
  Query pieces = database_.query("SELECT data FROM frame_pieces WHERE frame = ? ORDER BY start", frame.id);
  while (pieces.next()) bytes += pieces.bytes(0);
  return bytes;
}

std::vector<StoredFrame> Recordings::waiting_frames(std::size_t count) {
  Query rows = database_.query(
      "SELECT id, recording, header, received FROM frames WHERE state = 'waiting' ORDER BY id LIMIT ?", count);
  std::vector<StoredFrame> frames;
  while (auto frame = next_frame(rows)) frames.push_back(std::move(*frame));
  return frames;
}

std::optional<StoredFrame> Recordings::first_partial_frame(std::uint32_t id) {
  Query row = database_.query(
      "SELECT id, recording, header, received FROM frames WHERE recording = ? AND state = 'partial'", id);
  return next_frame(row);
}

Recordings::SearchCount Recordings::search_count(std::uint32_t id) {
  return {database_.integer(
              "SELECT count(*) FROM frames INDEXED BY waiting_frames WHERE state = 'waiting' AND recording = ?", id),
          view_count(id)};
}

void Recordings::add_observation(std::uint32_t id, const v1::Observation& observation) {
  database_.run("UPDATE recordings SET views = views + 1 WHERE id = ?", id);
  insert_finding(id, {observation});
}

void Recordings::add_finding(const StoredFrame& frame, const Finding& finding) {
  if (database_.integer("SELECT 1 FROM frames WHERE id = ?", frame.id) == 0) return;
  Transaction transaction(database_);
  database_.run("UPDATE frames SET state = 'searched' WHERE id = ?", frame.id);
  insert_finding(frame.recording, finding);
  transaction.commit();
}

void Recordings::insert_finding(std::uint32_t id, const Finding& finding) {
  const v1::Observation& observation = finding.observation;
  database_.run("INSERT INTO observations VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", id, observation.camera(),
                observation.time_ns(), observation.point_ids_size() + observation.tracks().ids_size(),
                finding.other_cols, finding.other_rows, finding.detect_seconds, finding.fault, observation,
                finding.other_markers);
}

void Recordings::visit_findings(std::uint32_t id, const std::function<void(const Finding&)>& visit) {
  Query rows = database_.query(
      "SELECT body, other_cols, other_rows, detect_seconds, fault, other_markers FROM observations WHERE recording = ? "
      "ORDER BY camera, time_ns",
      id);
  while (rows.next()) {
    visit({rows.message<v1::Observation>(0), static_cast<int>(rows.integer(1)), static_cast<int>(rows.integer(2)),
           rows.real(3), std::string(rows.bytes(4)), rows.message<v1::OtherMarkers>(5)});
  }
}

v1::RecordingPiece Recordings::views_after(std::uint32_t id, const v1::FetchRecording::Views& place,
                                           std::size_t bytes) {
  v1::RecordingPiece piece;
  if (place.has_after_ns() && place.after_ns() == INT64_MAX) return piece;
  Query rows = database_.query(
      "SELECT body FROM observations WHERE recording = ? AND camera = ? AND time_ns >= ? ORDER BY time_ns", id,
      place.camera(), place.has_after_ns() ? place.after_ns() + 1 : INT64_MIN);
  for (std::size_t taken = 0; rows.next();) {
    if ((taken += rows.bytes(0).size() + 400) > bytes && !piece.observations().empty()) break;
    const v1::Observation& observation = *piece.add_observations() = rows.message<v1::Observation>(0);
    const auto frame = find_frame(id, place.camera(), observation.time_ns());
    if (frame && database_.integer("SELECT count(*) FROM frame_pieces WHERE frame = ?", frame->id) > 0)
      *piece.add_frames() = frame->header;
  }
  return piece;
}

}  // namespace calibd
