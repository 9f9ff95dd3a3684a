#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "calibd/v1/link.pb.h"
#include "daemon/store/database.h"
#include "solver/result.h"

namespace calibd {

/// An observation, with what else came of searching its frame.
struct Finding {
  v1::Observation observation;
  int other_cols = 0, other_rows = 0;  ///< The board that the frame shows instead of the target, if any.
  double detect_seconds = 0;
  std::string fault = {};  ///< Why the frame could not be searched.
  v1::OtherMarkers other_markers = {};
};

struct StoredFrame {
  std::uint32_t id, recording;
  v1::Frame header;
  std::uint32_t received;
};

/// The tables of recordings, their frames and their observations. What may go in is for `Capture` to check.
class Recordings {
 public:
  explicit Recordings(Database& database) : database_(database) {}

  std::uint32_t begin(const v1::RecordingHeader& header);
  void replace_header(std::uint32_t id, const v1::RecordingHeader& header);
  void finish(const v1::FinishRecording& command);
  Status remove(std::uint32_t id);
  /// Whether one was, since the last call.
  bool take_has_removed() { return std::exchange(has_removed_, false); }

  std::uint32_t begin_capture(const v1::RecordingHeader& header, const v1::StartCapture& request);
  /// Finishes its recording too.
  void end_capture(const v1::CaptureStatus& outcome);
  /// The recording of the one that has not ended.
  std::optional<std::uint32_t> open_capture();
  v1::StartCapture capture_request(std::uint32_t id);
  /// Refuses to let a command change a recording that a capture is writing.
  Status check_not_live(std::uint32_t id);

  Result<v1::RecordingHeader> header(std::uint32_t id);
  bool is_open(std::uint32_t id);
  /// The recording must exist.
  v1::Recording summary(std::uint32_t id);
  v1::RecordingList list(std::uint32_t after, int count);
  std::uint32_t count();

  /// Frames and given observations together.
  std::int64_t view_count(std::uint32_t id);
  std::int64_t corner_count(std::uint32_t id);
  bool has_view(std::uint32_t id, const std::string& camera, std::int64_t time_ns);

  std::optional<StoredFrame> find_frame(std::uint32_t id, const std::string& camera, std::int64_t time_ns);
  StoredFrame add_frame(std::uint32_t id, const v1::Frame& header);
  void add_piece(StoredFrame& frame, std::string_view data);
  /// Of a frame whose observation is stored by other means.
  void add_pixels(std::uint32_t id, const v1::Frame& header, std::string_view data,
                  const std::optional<v1::DepthMap>& depth = {});
  /// Empty if the quota has dropped them.
  std::string pixels(const StoredFrame& frame);
  /// Those of a camera whose depth is still stored, in order of time.
  std::vector<v1::Frame> frames_with_depth(std::uint32_t id, const std::string& camera);
  /// A ToF camera's. It is dropped with the pixels, and empty if it lies among them.
  std::optional<v1::DepthMap> depth(const StoredFrame& frame);
  /// Whole frames that are not yet searched, oldest first, from all recordings.
  std::vector<StoredFrame> waiting_frames(std::size_t count);
  std::optional<StoredFrame> first_partial_frame(std::uint32_t id);
  struct SearchCount {
    std::int64_t waiting, all;
  };
  SearchCount search_count(std::uint32_t id);

  void add_observation(std::uint32_t id, const v1::Observation& observation);
  /// Does nothing if the frame has been deleted meanwhile.
  void add_finding(const StoredFrame& frame, const Finding& finding);
  /// By camera and time.
  void visit_findings(std::uint32_t id, const std::function<void(const Finding&)>& visit);
  /// One camera's next observations, of about that many bytes, and the frames among them that have their pixels.
  v1::RecordingPiece views_after(std::uint32_t id, const v1::FetchRecording::Views& place, std::size_t bytes);

 private:
  void insert_finding(std::uint32_t id, const Finding& finding);

  Database& database_;
  bool has_removed_ = false;
};

}  // namespace calibd
