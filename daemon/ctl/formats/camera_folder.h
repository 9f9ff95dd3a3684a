#pragma once

#include "daemon/ctl/formats/recording_folder.h"
#include "solver/geometry/target.h"

namespace calibd::ctl {

/// `target` is null if none is wanted. A plain folder of photographs is cam0.
Result<CameraFolder> read_camera(const std::filesystem::path& folder, const Target* target, const Needs& needs,
                                 bool of_photographs);

}  // namespace calibd::ctl
