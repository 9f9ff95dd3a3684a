#pragma once

#include <cstdint>
#include <optional>
#include <string>

/// Moments, as seconds since 1970 and as people write them.
namespace calibd::wire {

/// As in 2031-03-09T14:05:00Z.
std::string utc_text(std::int64_t seconds);
/// Such a text, whose seconds can be left out; or a time from `now`, as in +90s, +20m or +3h.
std::optional<std::int64_t> parse_moment(const std::string& text, std::int64_t now);

}  // namespace calibd::wire
