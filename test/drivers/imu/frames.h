#pragma once

#include <algorithm>
#include <bit>
#include <cmath>

#include <fmt/core.h>

#include "drivers/imu/protocol.h"

/// Messages as the devices send them, built without the code under test.
namespace calibd::imu::frames {

using Triple = std::array<double, 3>;
inline constexpr double kDegree = 3.14159265358979323846 / 180, kG = 9.80665;

inline Bytes& operator+=(Bytes& bytes, const Bytes& more) {
  for (const std::uint8_t byte : more) bytes.push_back(byte);
  return bytes;
}
inline Bytes operator+(Bytes bytes, const Bytes& more) { return bytes += more; }

inline Bytes hex(std::string digits) {
  std::erase(digits, ' ');
  Bytes bytes;
  for (std::size_t at = 0; at < digits.size(); at += 2) bytes.push_back(std::stoi(digits.substr(at, 2), nullptr, 16));
  return bytes;
}

inline Bytes big(std::uint64_t value, int size) {
  Bytes bytes;
  while (size-- > 0) bytes.push_back(value >> 8 * size & 0xFF);
  return bytes;
}

inline Bytes little(std::uint64_t value, int size) {
  const Bytes bytes = big(value, size);
  return {bytes.rbegin(), bytes.rend()};
}

inline Bytes counts(const Triple& values, double unit, int size) {
  Bytes bytes;
  for (const double value : values) bytes += big(std::llround(value / unit), size);
  return bytes;
}

inline Bytes floats(const Triple& values, Bytes (*order)(std::uint64_t, int)) {
  Bytes bytes;
  for (const double value : values) bytes += order(std::bit_cast<std::uint32_t>(static_cast<float>(value)), 4);
  return bytes;
}

/// Long division, a bit at a time.
inline Bytes crc(const Bytes& bytes, int size, std::uint64_t polynomial, std::uint64_t remainder) {
  for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
    const bool carry = ((remainder >> (8 * size - 1) ^ bytes[bit / 8] >> (7 - bit % 8)) & 1) != 0;
    remainder = remainder << 1 ^ (carry ? polynomial : 0);
  }
  return big(remainder, size);
}

/// In the scale of a G366 at 8 g.
inline Bytes epson_frame(std::uint64_t counter, const Triple& rate, const Triple& acceleration, int flags = 0xFEFC) {
  const Bytes words = big(flags, 2) + big(0, 4) + counts(rate, kDegree / 66 / 65536, 4) +
                      counts(acceleration, kG / 4000 / 65536, 4) + big(counter, 2);
  unsigned sum = 0;
  for (std::size_t at = 0; at < words.size(); at += 2) sum += words[at] * 256 + words[at + 1];
  return hex("80") + words + big(sum, 2) + hex("0D");
}

inline Bytes vectornav_binary(const Bytes& body) { return hex("FA") + body + crc(body, 2, 0x1021, 0); }

inline Bytes vectornav_frame(std::uint64_t time_ns, const Triple& rate, const Triple& acceleration) {
  return vectornav_binary(hex("01 0102") + little(time_ns, 8) + floats(acceleration, little) + floats(rate, little));
}

inline Bytes vectornav_text(const std::string& body) {
  int sum = 0;
  for (const char letter : body) sum ^= letter;
  const std::string line = fmt::format("${}*{:02X}\r\n", body, sum);
  return {line.begin(), line.end()};
}

inline Bytes xsens_message(int id, const Bytes& data = {}) {
  const Bytes body =
      hex("FF") + big(id, 1) + (data.size() < 255 ? big(data.size(), 1) : hex("FF") + big(data.size(), 2)) + data;
  unsigned sum = 0;
  for (const std::uint8_t byte : body) sum += byte;
  return hex("FA") + body + big(256 - sum % 256, 1);
}

inline Bytes xsens_frame(std::uint64_t time, const Triple& rate, const Triple& acceleration, int status = 7) {
  return xsens_message(0x36, hex("106004") + big(time, 4) + hex("40200C") + floats(acceleration, big) + hex("80200C") +
                                 floats(rate, big) + hex("E02004") + big(status, 4));
}

inline Bytes stim_datagram(const Bytes& body) {
  return body + crc(body + Bytes((4 - body.size() % 4) % 4), 4, 0x04C11DB7, 0xFFFFFFFF);
}

/// Of a 10 g unit.
inline Bytes stim_frame(std::uint64_t counter, const Triple& rate, const Triple& acceleration, int status = 0) {
  return stim_datagram(hex("91") + counts(rate, kDegree / 16384, 3) + hex("00") + counts(acceleration, kG / 524288, 3) +
                       big(status, 1) + big(counter, 1) + hex("01FA"));
}

/// 250 Hz, plain units, 262 Hz filters and 10 g, but for the bytes that are changed.
inline Bytes stim_configuration(const std::vector<std::pair<int, int>>& changes = {}) {
  Bytes body = hex("BC 47 00 22 20 704440 704440 704440 00 0000 0000 0000 00");
  for (const auto& [at, value] : changes) body[at] = value;
  return stim_datagram(body);
}

/// One device of each kind that is already streaming.
struct Kind {
  Settings settings;
  std::int64_t period_ns, delay_ns, acceleration_lag_ns;
  /// By its clock, which wraps soon after 0.
  Bytes (*frame)(std::int64_t time_ns, const Triple& rate, const Triple& acceleration);
};

inline std::vector<Kind> kinds() {
  using T = const Triple&;
  return {
      {{"", "epson", 460800, 250, 16, true, "G366PDG0/8g"},
       4'000'000,
       3'750'000,
       0,
       [](std::int64_t time, T w, T a) { return epson_frame(63000 + time / 500'000, w, a); }},
      {{"", "vectornav", 115200, {}, {}, true},
       5'000'000,
       0,
       0,
       [](std::int64_t time, T w, T a) { return vectornav_frame(time + 7'000'000'000, w, a); }},
      {{"", "xsens", 115200, {}, {}, true},
       10'000'000,
       0,
       0,
       [](std::int64_t time, T w, T a) { return xsens_frame((863'988'000 + time / 100'000) % 864'000'000, w, a); }},
      {{"", "stim300", 460800, {}, {}, true, "10g"},
       4'000'000,
       2'700'000,
       4'100'000,
       [](std::int64_t time, T w, T a) { return stim_frame(time / 500'000, w, a); }},
  };
}

inline Decoder decoder_for(const Settings& settings) {
  return std::ranges::find(protocols(), settings.protocol, &Protocol::name)->assume(settings).decoder;
}

}  // namespace calibd::imu::frames
