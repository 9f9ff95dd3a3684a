#pragma once

#include <atomic>
#include <cstdint>
#include <string>

namespace calibd {

/// What has crossed the link since the process began. The bytes include all framing but TCP's own.
struct Traffic {
  std::atomic<std::uint64_t> sent = 0, received = 0;
  std::atomic<std::uint32_t> strangers = 0, bad_records = 0, refused_commands = 0;  ///< As in `Status.Link`.
  std::string tcp_address;  ///< It is set before there is a second thread to read it.
};

inline Traffic& link_traffic() {
  static Traffic traffic;
  return traffic;
}

}  // namespace calibd
