#include "drivers/imu/protocol.h"

#include <fmt/format.h>

#include "drivers/imu/epson/epson.h"
#include "drivers/imu/stim300/stim300.h"
#include "drivers/imu/vectornav/vectornav.h"
#include "drivers/imu/xsens/xsens.h"

namespace calibd::imu {
namespace {

constexpr std::array kProtocols = {
    Protocol{"epson", 460800, epson::scan, epson::find_mistake, epson::start, epson::assume},
    Protocol{"vectornav", 115200, vectornav::scan, vectornav::find_mistake, vectornav::start, vectornav::assume},
    Protocol{"xsens", 115200, xsens::scan, xsens::find_mistake, xsens::start, xsens::assume},
    Protocol{"stim300", 921600, stim300::scan, stim300::find_mistake, stim300::start, stim300::assume},
};

// One or two messages can be chance, and a bare CR LF tells nothing.
bool speaks(const Protocol& protocol, ByteView heard) {
  Framer framer(protocol.scan);
  framer.append(heard);
  int count = 0;
  while (const auto message = framer.next()) count += message->size() > 2 ? 1 : 0;
  return count >= 3;
}

}  // namespace

std::span<const Protocol> protocols() { return kProtocols; }

std::optional<Mistake> check_bandwidth(const Settings& settings, int rate_hz, int message_bytes) {
  const std::int64_t needed = std::int64_t{10} * rate_hz * message_bytes;
  if (needed <= settings.baud) return std::nullopt;
  return Mistake{"rate_hz", fmt::format("{} Hz needs {} baud, but the line has {}. Lower rate_hz, or raise the baud "
                                        "rate both in the device and here.",
                                        rate_hz, needed, settings.baud.value_or(0))};
}

std::optional<Mistake> refuse_filter_taps(const Settings& settings) {
  if (!settings.filter_taps) return std::nullopt;
  return Mistake{"filter_taps", fmt::format("{} has no such filter. Leave it out.", settings.protocol)};
}

std::optional<Mistake> refuse_model(const Settings& settings) {
  if (settings.model.empty()) return std::nullopt;
  return Mistake{"model", fmt::format("{} sends SI units, whatever the model. Leave it out.", settings.protocol)};
}

std::string explain_bytes(ByteView heard, const Settings& settings) {
  const int baud = settings.baud.value_or(0);
  if (heard.empty()) {
    return fmt::format("Nothing came at {} baud. Check the power, the wiring, the port and the baud rate{}.", baud,
                       settings.listen_only ? ", and that the device already streams, as listen_only needs" : "");
  }
  for (const Protocol& protocol : kProtocols) {
    if (!speaks(protocol, heard)) continue;
    if (protocol.name != settings.protocol) {
      return fmt::format("It sends {0} messages. Set protocol: \"{0}\".", protocol.name);
    }
    return fmt::format("It sends sound {} messages, but not those wanted. {}", protocol.name,
                       settings.listen_only ? "Set it up to send rates and accelerations, or turn listen_only off."
                                            : "Check the wire to its input, or set listen_only.");
  }
  return fmt::format("What came at {} baud is of no known protocol: {:02X} ... Check the baud rate and the wiring.",
                     baud, fmt::join(heard.first(std::min<std::size_t>(heard.size(), 12)), " "));
}

}  // namespace calibd::imu
