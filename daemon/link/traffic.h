#pragma once

#include <atomic>
#include <cstdint>

namespace calibd {

/// What has crossed the link since the process began. The bytes include all framing but TCP's own.
struct Traffic {
  std::atomic<std::uint64_t> sent = 0, received = 0;
  std::atomic<std::uint32_t> strangers = 0, bad_records = 0, refused_commands = 0;  ///< As in `Status.Link`.
};

inline Traffic& link_traffic() {
  static Traffic traffic;
  return traffic;
}

}  // namespace calibd
