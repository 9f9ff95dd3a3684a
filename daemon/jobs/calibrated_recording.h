#pragma once

#include <optional>
#include <vector>

#include "daemon/jobs/checked_parts.h"
#include "daemon/jobs/known_rig.h"
#include "daemon/store/store.h"
#include "solver/geometry/laser_plane.h"
#include "solver/geometry/stripe.h"

namespace calibd {

/// A stored recording with the calibration that it is to be checked against, short of its views.
struct CalibratedRecording {
  std::uint32_t id;
  v1::RecordingHeader header;  ///< With only the job's cameras.
  /// The active calibration if it is a live capture, and otherwise its own.
  KnownRig rig = {};
  std::optional<LaserPlane> plane = {};  ///< Nothing unless it is given in one of those cameras,
  std::string plane_camera = {};         ///< namely this one.
  /// The active parts that those come from.
  Parts parts = {};
};

/// For `count` cameras: those named, or the first ones. It must have at most `max_views` of each camera.
Result<CalibratedRecording> open_calibrated_recording(Store& store, std::uint32_t id, std::vector<std::string> cameras,
                                                      int count, std::size_t max_views);
/// Likewise, for one that must have a laser.
Result<CalibratedRecording> open_laser_recording(Store& store, std::uint32_t id, std::vector<std::string> cameras,
                                                 int count, std::size_t max_views);

/// One for each of the camera's frames, in order of time.
Result<std::vector<StripeSighting>> read_stripes(Store& store, std::uint32_t id, const v1::Camera& camera);

}  // namespace calibd
