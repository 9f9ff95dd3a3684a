#include <bit>
#include <numeric>

#include "drivers/imu/xsens/xsens.h"

namespace calibd::imu::xsens {
namespace {

constexpr std::uint8_t kOldDataId = 0x32, kLongLength = 0xFF;
constexpr std::size_t kMostData = 2048;
constexpr unsigned kFineTime = 0x1060, kAcceleration = 0x4020, kRate = 0x8020, kStatus = 0xE020;
constexpr unsigned kClipped = 0x3F00;  // The accelerometer's and the gyro's axes; not the magnetometer's.

std::size_t header_bytes(ByteView message) { return message[3] == kLongLength ? 6 : 4; }

double number(ByteView bytes, unsigned format) {
  switch (format) {
    case 0:
      return std::bit_cast<float>(static_cast<std::uint32_t>(big_endian(bytes)));
    case 1:
      return static_cast<double>(signed_big_endian(bytes)) / 0x1p20;
    case 2:
      return static_cast<double>(signed_big_endian(bytes.last(2))) +
             static_cast<double>(big_endian(bytes.first(4))) / 0x1p32;
    default:
      return std::bit_cast<double>(big_endian(bytes));
  }
}

std::optional<std::array<double, 3>> vector_of(ByteView value, unsigned format) {
  const std::size_t size = std::array{4, 4, 6, 8}[format];
  if (value.size() != 3 * size) return std::nullopt;
  return std::array{number(value.first(size), format), number(value.subspan(size, size), format),
                    number(value.last(size), format)};
}

Decoded decode_items(ByteView items) {
  const auto malformed = [] { return NoReading{"Its packets are malformed. Check the wiring.", true}; };
  std::optional<std::uint64_t> time;
  std::optional<std::array<double, 3>> rate, acceleration;
  bool saturated = false;
  while (!items.empty()) {
    if (items.size() < 3 || items.size() - 3 < items[2]) return malformed();
    const auto id = static_cast<unsigned>(big_endian(items.first(2))), item = id & 0xFFF0;
    const ByteView value = items.subspan(3, items[2]);
    items = items.subspan(3 + value.size());

    if (item == kRate || item == kAcceleration) {
      auto& vector = item == kRate ? rate : acceleration;
      vector = vector_of(value, id & 3);
      if (!vector) return malformed();
    } else if (item == kFineTime || item == kStatus) {
      if (value.size() != 4) return malformed();
      if (item == kFineTime) time = big_endian(value);
      if (item == kStatus) saturated = (big_endian(value) & kClipped) != 0;
    }
  }
  // GNSS packets end here, so that their times, which lie in the past, never reach the clock.
  if (!time || !rate || !acceleration) {
    return NoReading{
        "Its packets lack the fine time, the acceleration or the rate of turn. Set it to send the three at "
        "one rate, or turn listen_only off."};
  }
  return Reading{*time, *rate, *acceleration, saturated};
}

Decoded decode(ByteView message) {
  if (id_of(message) == kDataId) return decode_items(data_of(message));
  if (id_of(message) == kOldDataId) return NoReading{"It sends the older MTData. Set it to send MTData2."};
  if (id_of(message) == kErrorId) return NoReading{"It reports errors. Lower rate_hz, or cycle its power."};
  return NoReading{};
}

}  // namespace

Scan scan(ByteView bytes) {
  if (bytes[0] != 0xFA || (bytes.size() > 1 && bytes[1] != 0xFF)) return Scan::noise();
  if (bytes.size() < 4 || bytes.size() < header_bytes(bytes)) return Scan::too_few();
  const bool is_long = bytes[3] == kLongLength;
  const std::size_t length = is_long ? big_endian(bytes.subspan(4, 2)) : bytes[3];
  if (is_long && (length < kLongLength || length > kMostData)) return Scan::noise();
  const std::size_t size = header_bytes(bytes) + length + 1;
  if (bytes.size() < size) return Scan::too_few();
  const ByteView summed = bytes.subspan(1, size - 1);
  return Scan::checked(std::accumulate(summed.begin(), summed.end(), 0U) % 256 == 0, size);
}

ByteView data_of(ByteView message) { return message.first(message.size() - 1).subspan(header_bytes(message)); }

Decoder decoder(std::optional<int> rate_hz) {
  // The 10 and 100 series wrap after a day. The first sample after a start reads a quarter too low, with no flag.
  return {scan,
          decode,
          {.tick_ns = 100'000, .wraps = {864'000'000, std::uint64_t{1} << 32}, .rate_hz = rate_hz, .settling_ns = 1}};
}

}  // namespace calibd::imu::xsens
