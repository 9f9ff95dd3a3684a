#pragma once

#include "calibd/v1/config.pb.h"
#include "daemon/jobs/stored_recording.h"
#include "solver/procedures/depth/depth.h"

/// What the jobs on a ToF camera's depth have in common.
namespace calibd {

/// One camera's shots at one exposure.
struct RecordedDepth {
  v1::Camera camera;
  double exposure_seconds = 0;
  std::vector<std::int64_t> times = {};
  std::size_t others = 0;  ///< Shots at other exposures.

  /// The recording must outlive it.
  DepthCamera reader(const Lens& lens, const StoredRecording& stored, const std::stop_token& stop) const;
};

/// For each of the header's cameras that has stored depth: its shots at that exposure, or with 0 at its most usual one.
/// It is an error if there is none.
Result<std::vector<RecordedDepth>> choose_depth(Store& store, std::uint32_t recording,
                                                const v1::RecordingHeader& header, double exposure_seconds);

DepthOptions depth_options(const v1::Limits& configured, const Limits& limits);

/// Puts the estimate into a result, and its reasons into the verdict. False if it has no model.
bool add_depth(const RecordedDepth& recorded, const DepthEstimate& estimate, v1::Calibration& result, Verdict& verdict);

}  // namespace calibd
