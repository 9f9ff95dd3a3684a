#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "calibd/v1/recording.pb.h"
#include "solver/geometry/checkerboard.h"
#include "solver/result.h"

namespace calibd::ctl {

/// Reads a `target.yaml`. What it returns, `wire::to_target` accepts.
Result<v1::Target> read_target(const std::filesystem::path& path);

/// From such a file, or from `checkerboard:9x6:25mm` or `aprilgrid:6x6:88mm`, with a gap of 0.3 unless `:GAP` follows.
Result<v1::Target> describe_target(const std::string& word);

std::string target_yaml(const Checkerboard& board);
/// Its `target.yaml`, and any file that that names. None for a target of no kind.
std::map<std::string, std::string> target_files(const v1::Target& target);

}  // namespace calibd::ctl
