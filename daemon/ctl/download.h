#pragma once

#include "daemon/ctl/client.h"

namespace calibd::ctl {

/// Writes a stored recording into an empty folder, one frame in memory at a time. A camera gets its points in place of
/// its images if those are not wanted, and beside them if some are no longer stored. Returns notes for the user.
Result<std::vector<std::string>> download(Client& client, std::uint32_t recording, const v1::RecordingHeader& header,
                                          bool with_images, const std::filesystem::path& folder);

}  // namespace calibd::ctl
