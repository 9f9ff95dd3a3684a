#pragma once

#include <filesystem>
#include <string>

#include "solver/result.h"

namespace calibd {

/// A text file as UTF-8 with plain line ends, however it was saved: with a byte-order mark, in UTF-16, with CR or CRLF.
Result<std::string> read_text(const std::filesystem::path& path, std::size_t max_bytes);

}  // namespace calibd
