#include "daemon/wire/printable.h"

#include <algorithm>
#include <array>
#include <bit>

#include <fmt/core.h>

namespace calibd {
namespace {

/// The length of the printable character that the text begins with; zero if it begins with anything else.
std::size_t character_length(std::string_view text) {
  const auto first = static_cast<unsigned char>(text[0]);
  if (first < 0x80) return first >= 0x20 && first != 0x7f ? 1 : 0;
  const auto length = static_cast<std::size_t>(std::countl_one(first));
  if (length < 2 || length > 4 || text.size() < length) return 0;
  char32_t point = first & (0x7fU >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if ((byte & 0xc0) != 0x80) return 0;
    point = point << 6 | (byte & 0x3f);
  }
  constexpr std::array<char32_t, 3> kLeast = {0xa0, 0x800, 0x10000};
  const bool surrogate = point >= 0xd800 && point <= 0xdfff;
  const bool breaks_a_line = point == 0x2028 || point == 0x2029, is_no_character = point == 0xfffe || point == 0xffff;
  return point >= kLeast[length - 2] && point <= 0x10ffff && !surrogate && !breaks_a_line && !is_no_character ? length
                                                                                                              : 0;
}

}  // namespace

std::string printable(std::string_view text, std::size_t max_bytes) {
  std::string safe;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    const std::string next = length > 0 ? std::string(text.substr(0, length))
                                        : fmt::format("\\x{:02x}", static_cast<unsigned char>(text[0]));
    if (safe.size() + next.size() + 3 > max_bytes) return safe + "...";
    safe += next;
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return safe;
}

}  // namespace calibd
