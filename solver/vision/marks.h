#pragma once

#include <cstdint>
#include <cstring>
#include <span>

namespace calibd::vision {

/// The place of the first 1 from `from` on, or the row's length. It is quick where they are few.
inline int next_mark(std::span<const std::uint8_t> row, int from) {
  const auto* found = static_cast<const std::uint8_t*>(std::memchr(row.data() + from, 1, row.size() - from));
  return static_cast<int>(found == nullptr ? std::ssize(row) : found - row.data());
}

}  // namespace calibd::vision
