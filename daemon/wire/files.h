#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "solver/result.h"

namespace calibd {

/// A whole regular file. Errors name it.
Result<std::string> read_file(const std::filesystem::path& path, std::size_t max_bytes);

enum class Readers { kAnyone, kOwner };

/// Replaces a file so that a reader, or a power cut, finds either all of the old one or all of the new.
Status replace_file(const std::filesystem::path& path, std::string_view content, Readers readers = Readers::kAnyone);

/// Puts on the disk which files a folder has, or what a file holds.
bool sync_path(const std::filesystem::path& path);

}  // namespace calibd
