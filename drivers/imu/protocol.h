#pragma once

#include <span>
#include <string_view>

#include "drivers/imu/decoder.h"
#include "drivers/imu/line.h"
#include "drivers/imu/serial_imu.h"

namespace calibd::imu {

/// A device that is streaming.
struct Started {
  Decoder decoder;
  Identity identity;
};

struct Protocol {
  std::string_view name;
  int usual_baud;
  Scanner scan;
  /// Checks what is particular to it. This and the next two are given settings with a baud rate.
  std::optional<Mistake> (*find_mistake)(const Settings& settings);
  /// These two are given only settings without a mistake.
  Result<Started> (*start)(const Settings& settings, Line& line);
  Started (*assume)(const Settings& settings);  ///< For `listen_only`.
};

std::span<const Protocol> protocols();

/// A mistake if the line is too slow for so many messages of that size.
std::optional<Mistake> check_bandwidth(const Settings& settings, int rate_hz, int message_bytes);
/// For a protocol that has no use for `filter_taps`, or for `model`.
std::optional<Mistake> refuse_filter_taps(const Settings& settings);
std::optional<Mistake> refuse_model(const Settings& settings);

/// What came instead of what was wanted, and the likely remedy.
std::string explain_bytes(ByteView heard, const Settings& settings);

}  // namespace calibd::imu
