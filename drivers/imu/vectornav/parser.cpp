#include <bit>
#include <charconv>

#include "drivers/imu/vectornav/vectornav.h"

namespace calibd::imu::vectornav {
namespace {

constexpr int kCommon = 0, kTime = 1, kImu = 2;
constexpr std::size_t kGroups = 5, kLongestText = 256;

// By group and bit of its mask. 0 is unknown.
constexpr std::array<std::array<std::uint8_t, 16>, kGroups> kFieldBytes = {{
    {8, 8, 8, 12, 16, 12, 24, 12, 12, 24, 20, 28, 2, 4, 8},
    {8, 0, 0, 0, 8, 0, 0, 4, 4, 1},
    {2, 12, 12, 12, 4, 4, 16, 12, 12, 12, 12, 2},
    {},
    {2, 12, 16, 36, 12, 12, 12, 12, 12},
}};

// 98 % of a VN-100's 2000 °/s and 16 g. The meaning of its saturation word is not known.
constexpr double kSaturatedRate = 0.98 * 2000 * kRadiansPerDegree,
                 kSaturatedAcceleration = 0.98 * 16 * kStandardGravity;

struct Layout {
  std::array<std::array<std::uint16_t, 16>, kGroups> at{};  // 0 for a field that is absent.
  std::size_t size = 0;                                     // With the CRC. 0 if it cannot be known.
};

std::size_t header_bytes(ByteView frame) { return 2 + 2 * std::popcount(frame[1]); }

Layout layout_of(ByteView frame) {
  Layout layout;
  std::size_t mask_at = 2, at = header_bytes(frame);
  for (std::size_t group = 0; group < kGroups; ++group) {
    if ((frame[1] >> group & 1) == 0) continue;
    const auto mask = little_endian(frame.subspan(mask_at, 2));
    mask_at += 2;
    if (mask == 0) return {};
    for (std::size_t bit = 0; bit < 16; ++bit) {
      if ((mask >> bit & 1) == 0) continue;
      if (kFieldBytes[group][bit] == 0) return {};
      layout.at[group][bit] = at;
      at += kFieldBytes[group][bit];
    }
  }
  layout.size = at + 2;
  return layout;
}

std::uint16_t crc16(ByteView bytes) {
  std::uint16_t crc = 0;
  for (const std::uint8_t byte : bytes) {
    crc ^= byte << 8;
    for (int bit = 0; bit < 8; ++bit) crc = (crc & 0x8000) != 0 ? crc << 1 ^ 0x1021 : crc << 1;
  }
  return crc;
}

Scan scan_binary(ByteView bytes) {
  if (bytes.size() < 2) return Scan::too_few();
  if (bytes[1] == 0 || bytes[1] >> kGroups != 0) return Scan::noise();
  if (bytes.size() < header_bytes(bytes)) return Scan::too_few();
  const std::size_t size = layout_of(bytes).size;
  if (size == 0) return Scan::noise();
  if (bytes.size() < size) return Scan::too_few();
  return Scan::checked(crc16(bytes.subspan(1, size - 1)) == 0, size);
}

// "$VN...*XX" CR LF. A damaged line is no damaged sample, so it is noise.
Scan scan_text(ByteView bytes) {
  unsigned sum = 0;
  for (std::size_t at = 1; at < kLongestText; ++at) {
    if (at == bytes.size()) return Scan::too_few();
    if (bytes[at] < 0x20 || bytes[at] > 0x7E || (at == 1 && bytes[at] != 'V') || (at == 2 && bytes[at] != 'N')) break;
    if (bytes[at] != '*') {
      sum ^= bytes[at];
      continue;
    }
    if (bytes.size() < at + 5) return Scan::too_few();
    const std::string digits(bytes.begin() + at + 1, bytes.begin() + at + 3);
    unsigned stated = 0;
    const bool is_number = std::from_chars(digits.data(), digits.data() + 2, stated, 16).ptr == digits.data() + 2;
    if (!is_number || stated != sum || bytes[at + 3] != '\r' || bytes[at + 4] != '\n') break;
    return Scan::checked(true, at + 5);
  }
  return Scan::noise();
}

Decoded decode(ByteView frame) {
  if (frame[0] == '$') {
    return NoReading{
        "It sends text, as it does from the factory, which has no time and no raw rate. Let calibd set it "
        "up, without listen_only."};
  }
  // The common group's other rate, and the IMU group's, have the filter's estimate of the bias taken out.
  const auto at = layout_of(frame).at;
  const std::size_t time = at[kCommon][0] != 0 ? at[kCommon][0] : at[kTime][0];
  const std::size_t both = at[kCommon][9];
  const std::size_t acceleration = both != 0 ? both : at[kImu][2], rate = both != 0 ? both + 12 : at[kImu][3];
  if (time == 0 || acceleration == 0 || rate == 0) {
    return NoReading{
        "Its frames lack the time since start, the raw acceleration or the raw rate. Add bits 0 and 9 of "
        "the common group to its output, or turn listen_only off."};
  }
  const auto number = [&](std::size_t offset) {
    return std::bit_cast<float>(static_cast<std::uint32_t>(little_endian(frame.subspan(offset, 4))));
  };
  Reading reading{little_endian(frame.subspan(time, 8)), {}, {}};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    reading.rate[axis] = number(rate + 4 * axis);
    reading.acceleration[axis] = number(acceleration + 4 * axis);
    if (std::abs(reading.rate[axis]) >= kSaturatedRate ||
        std::abs(reading.acceleration[axis]) >= kSaturatedAcceleration) {
      reading.saturated = true;
    }
  }
  return reading;
}

}  // namespace

Scan scan(ByteView bytes) {
  if (bytes[0] == 0xFA) return scan_binary(bytes);
  return bytes[0] == '$' ? scan_text(bytes) : Scan::noise();
}

Decoder decoder(std::optional<int> rate_hz) { return {scan, decode, {.tick_ns = 1, .rate_hz = rate_hz}}; }

std::string text_of(ByteView message) {
  return message[0] == '$' ? std::string(message.begin() + 1, message.end() - 5) : "";
}

}  // namespace calibd::imu::vectornav
