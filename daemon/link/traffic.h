#pragma once

#include <atomic>
#include <cstdint>

namespace calibd {

/// The bytes that have crossed the link since the process began, framing included.
struct Traffic {
  std::atomic<std::uint64_t> sent = 0, received = 0;
};

inline Traffic& link_traffic() {
  static Traffic traffic;
  return traffic;
}

}  // namespace calibd
