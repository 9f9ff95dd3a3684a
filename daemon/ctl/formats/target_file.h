#pragma once

#include <filesystem>
#include <string>

#include "calibd/v1/recording.pb.h"
#include "solver/geometry/checkerboard.h"
#include "solver/result.h"

namespace calibd::ctl {

/// Reads a `target.yaml`. What it returns, `wire::to_target` accepts.
Result<v1::Target> read_target(const std::filesystem::path& path);

std::string target_yaml(const Checkerboard& board);

}  // namespace calibd::ctl
