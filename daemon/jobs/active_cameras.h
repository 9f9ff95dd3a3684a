#pragma once

#include <map>
#include <string>

#include "calibd/v1/calibration.pb.h"
#include "solver/procedures/cameras/cameras.h"

namespace calibd {

/// The active lenses that were made for the recording's cameras, with their poses from its first camera where those
/// still hold.
std::map<std::string, ActiveCamera> active_cameras(const v1::Snapshot& snapshot, const v1::RecordingHeader& header);

}  // namespace calibd
