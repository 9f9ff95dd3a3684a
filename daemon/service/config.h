#pragma once

#include <filesystem>

#include "daemon/jobs/procedure.h"

namespace calibd {

/// The defaults, with a thread for each core.
JobSettings default_settings();

/// Reads a `calibd.v1.Config` in protobuf text over the defaults. Errors name the line or the key at fault.
Result<JobSettings> read_config(const std::filesystem::path& path);

}  // namespace calibd
