#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace calibd::ctl {

/// Without spaces and tabs at its ends, no-break spaces included.
std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);

/// The whole text as a number. NaN and infinity are not numbers.
std::optional<double> parse_number(std::string_view text);
/// Exactly, never through a double. "12.0" counts; "1.79E+18", whose digits are lost, does not.
std::optional<std::int64_t> parse_integer(std::string_view text);

/// "1280x960".
std::optional<std::pair<std::int64_t, std::int64_t>> parse_pair(std::string_view text);

/// As it can stand in HTML or XML, between tags or in quotes, and stay text.
std::string markup_text(std::string_view text);
/// Likewise, but it keeps its line ends.
std::string markup_lines(std::string_view text);

}  // namespace calibd::ctl
