#pragma once

#include <string>
#include <string_view>

namespace calibd {

/// Outside text made safe for a log line, a terminal or a protobuf string: control characters and bytes that are not
/// UTF-8 become `\xNN`. Text that would be longer than `max_bytes` ends in "...".
std::string printable(std::string_view text, std::size_t max_bytes = 4096);

}  // namespace calibd
