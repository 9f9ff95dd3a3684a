#pragma once

#include <cstddef>
#include <string_view>

namespace calibd::ctl {

/// The unsigned number in at most 4 bytes of a header. Zero past the end.
inline std::size_t number_at(std::string_view bytes, std::size_t at, std::size_t length, bool big_endian) {
  std::size_t value = 0;
  for (std::size_t i = 0; i < length && at < bytes.size() && length <= bytes.size() - at; ++i)
    value = value << 8 | static_cast<unsigned char>(bytes[at + (big_endian ? i : length - 1 - i)]);
  return value;
}

}  // namespace calibd::ctl
