#pragma once

#include "drivers/imu/protocol.h"

/// Xsens MTi. A message is FA FF, id, length, data, checksum, and MTData2 is a list of items in such a message.
namespace calibd::imu::xsens {

inline constexpr std::uint8_t kDataId = 0x36, kErrorId = 0x42;

Scan scan(ByteView bytes);
Decoder decoder(std::optional<int> rate_hz);
/// The parts of a scanned message.
inline std::uint8_t id_of(ByteView message) { return message[2]; }
ByteView data_of(ByteView message);

std::optional<Mistake> find_mistake(const Settings& settings);
Result<Started> start(const Settings& settings, Line& line);
Started assume(const Settings& settings);

}  // namespace calibd::imu::xsens
