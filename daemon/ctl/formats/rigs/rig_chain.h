#pragma once

#include "daemon/ctl/formats/rigs/rig_file.h"

namespace calibd::ctl {

/// What a rig knows of a recording's cameras, by their names. If each has only one, that is the same whatever its name.
/// Refuses a rig that knows none of them, or has a lens for another resolution or serial number.
Result<v1::CameraChain> chain_of(const RigFile& rig, const std::vector<v1::Camera>& cameras);

/// The other way round. The chain must have been checked.
RigFile rig_of(const v1::RecordingHeader& header);

}  // namespace calibd::ctl
