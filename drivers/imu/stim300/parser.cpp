#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "drivers/imu/stim300/stim300.h"

namespace calibd::imu::stim300 {
namespace {

struct Format {
  std::size_t size = 0;  // Up to the end of the CRC.
  bool is_data = false, has_acceleration = false;
};

constexpr auto kFormats = [] {
  std::array<Format, 256> formats{};
  constexpr std::array<std::uint8_t, 8> kIds = {0x90, 0x91, 0x92, 0x93, 0x94, 0xA5, 0xA6, 0xA7},
                                        kSizes = {18, 28, 28, 38, 25, 42, 42, 59};
  for (std::size_t i = 0; i < kIds.size(); ++i) {
    formats[kIds[i]] = {kSizes[i], true, i % 2 == 1};
    formats[kIds[i] + 8] = formats[0xF0 + i] = {kSizes[i] + 4U, true, i % 2 == 1};  // With AUX, and with PPS.
  }
  // Part number, serial number, configuration, bias trim and errors; each has another id if CR LF follows.
  formats[0xB1] = formats[0xB3] = formats[0xB5] = formats[0xB7] = {20};
  formats[0xBC] = formats[0xBD] = {26};
  formats[0xD1] = formats[0xD2] = {40};
  formats[0xBE] = formats[0xBF] = {21};
  return formats;
}();

constexpr std::size_t kGyroAt = 1, kAccelerometerAt = 11, kStatusAfter = 9, kCounterFromEnd = 7;
constexpr unsigned kStarting = 0x40, kOverload = 0x10, kFaults = 0xA8;
constexpr std::int64_t kTickNs = 500'000, kSendingNs = 500'000, kAccelerometerLagNs = 4'100'000;

// MPEG-2, over the bytes and as many zeros as fill the last word.
std::uint32_t crc32(ByteView bytes) {
  std::uint32_t crc = 0xFFFFFFFF;
  for (std::size_t at = 0; at < bytes.size() || at % 4 != 0; ++at) {
    if (at < bytes.size()) crc ^= std::uint32_t{bytes[at]} << 24;
    for (int bit = 0; bit < 8; ++bit) crc = (crc & 0x80000000) != 0 ? crc << 1 ^ 0x04C11DB7 : crc << 1;
  }
  return crc;
}

// The gyro's group delay is 24.7 ms at 16 Hz and 2.2 ms at 262 Hz; between them it is taken to go with the period.
std::int64_t delay_ns(const Channel& channel, int rate_hz) {
  const std::int64_t averaging = channel.unit == Channel::Unit::kPlain ? 0 : (1'000'000'000 / rate_hz - kTickNs) / 2;
  return 700'000 + (24'000'000 >> channel.filter) + averaging;
}

struct Scales {
  double rate, acceleration;
};

Scales scales_of(const Configuration& configuration) {
  const int range = configuration.range_g, per_second = configuration.rate_hz.value_or(0);
  const double coarseness = range == 5 ? 1 : range == 10 ? 2 : range == 30 ? 4 : 16;
  const auto increments = [](const Channel& channel) { return channel.unit == Channel::Unit::kIncrement; };
  return {kRadiansPerDegree * (increments(configuration.gyro) ? 0x1p-21 * per_second : 0x1p-14),
          coarseness * (increments(configuration.accelerometer) ? 0x1p-23 * per_second : 0x1p-20 * kStandardGravity)};
}

Decoded compare(ByteView datagram, const Configuration& assumed) {
  const auto told = read_configuration(datagram);
  if (!told) return told.error();
  if (told->range_g == assumed.range_g && told->gyro == assumed.gyro && told->accelerometer == assumed.accelerometer &&
      told->gyro_delayed == assumed.gyro_delayed && (!assumed.rate_hz || told->rate_hz == assumed.rate_hz)) {
    return NoReading{};
  }
  return bad_input(
      fmt::format("the device, a {} g unit, tells of another range, rate, unit or filter than it was "
                  "opened with. Correct model, or turn listen_only off.",
                  told->range_g));
}

Decoded decode(ByteView datagram, const Configuration& configuration) {
  if (is_configuration(datagram)) return compare(datagram, configuration);
  const Format& format = kFormats[datagram[0]];
  if (!format.is_data) return NoReading{};
  if (!format.has_acceleration) return NoReading{"Its datagrams lack the acceleration. Add it in service mode."};

  const unsigned status = datagram[kGyroAt + kStatusAfter] | datagram[kAccelerometerAt + kStatusAfter];
  if ((status & kStarting) != 0) return NoReading{"It says that it is still starting. Check its power supply."};
  if ((status & kFaults) != 0) {
    return NoReading{fmt::format("It flags its data with status {:02X}. Check its supply and temperature.", status),
                     true};
  }
  Reading reading{datagram[format.size - kCounterFromEnd], {}, {}, (status & kOverload) != 0};
  const auto counts = [&](std::size_t at) {
    const std::int64_t value = signed_big_endian(datagram.subspan(at, 3));
    if (std::abs(value) >= 0x7FFFFF) reading.saturated = true;
    return static_cast<double>(value);
  };
  const Scales scales = scales_of(configuration);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    reading.rate[axis] = counts(kGyroAt + 3 * axis) * scales.rate;
    reading.acceleration[axis] = counts(kAccelerometerAt + 3 * axis) * scales.acceleration;
  }
  return reading;
}

// Its bytes: the active axes and the unit; the filters of x and y; that of z.
Result<Channel> read_channel(ByteView bytes, unsigned unit, const char* name) {
  const int filter = bytes[1] >> 4 & 7;
  if ((bytes[0] & 0x70) != 0x70) return refused(fmt::format("an axis of its {} is off. Turn it on.", name));
  if (unit > 2) {
    return refused(
        fmt::format("its {} has output unit {}, which is integrated or unknown. Choose a plain, averaged or "
                    "incremental one in service mode.",
                    name, bytes[0] & 0x0F));
  }
  if (filter > 4 || (bytes[1] & 7) != filter || (bytes[2] >> 4 & 7) != filter) {
    return refused(fmt::format("its {} has unlike or unknown filters. Give the axes one in service mode.", name));
  }
  return Channel{static_cast<Channel::Unit>(unit), filter};
}

}  // namespace

Scan scan(ByteView bytes) {
  // Whether CR LF follows a datagram cannot be told from its id, so it passes as a message of its own.
  if (bytes[0] == '\r') {
    if (bytes.size() < 2) return Scan::too_few();
    return bytes[1] == '\n' ? Scan::checked(true, 2) : Scan::noise();
  }
  const std::size_t size = kFormats[bytes[0]].size;
  if (size == 0) return Scan::noise();
  if (bytes.size() < size) return Scan::too_few();
  return Scan::checked(crc32(bytes.first(size - 4)) == big_endian(bytes.subspan(size - 4, 4)), size);
}

bool is_configuration(ByteView datagram) { return datagram[0] == 0xBC || datagram[0] == 0xBD; }

Result<Configuration> read_configuration(ByteView datagram) {
  const int rate_code = datagram[3] >> 5, range_code = datagram[17] >> 4;
  if (rate_code > 4) return refused("it samples on an external trigger. Give it a rate of its own in service mode.");
  constexpr std::array<int, 16> kRangeOfCode = {10, 0, 0, 5, 30, 0, 80};
  if (kRangeOfCode[range_code] == 0 || (datagram[17] & 0x0F) != range_code || datagram[18] >> 4 != range_code) {
    return refused(
        fmt::format("the scale of its accelerometer's range codes {:02X}{:X} is not known. Use a 5, 10, 30 or "
                    "80 g unit.",
                    datagram[17], datagram[18] >> 4));
  }
  const auto gyro = read_channel(datagram.subspan(5, 3), datagram[5] & 0x07, "gyro");
  if (!gyro) return gyro.error();
  const auto accelerometer = read_channel(datagram.subspan(8, 3), datagram[8] & 0x0F, "accelerometer");
  if (!accelerometer) return accelerometer.error();
  return Configuration{kRangeOfCode[range_code], 125 << rate_code, *gyro, *accelerometer, (datagram[5] & 0x08) != 0};
}

Decoder decoder(const Configuration& configuration) {
  const int rate_hz = configuration.rate_hz.value_or(2000);
  const std::int64_t gyro =
      delay_ns(configuration.gyro, rate_hz) + (configuration.gyro_delayed ? kAccelerometerLagNs : 0);
  const std::int64_t accelerometer = delay_ns(configuration.accelerometer, rate_hz) + kAccelerometerLagNs;
  return {scan,
          [configuration](ByteView datagram) { return decode(datagram, configuration); },
          {.tick_ns = kTickNs,
           .wraps = {256},
           .rate_hz = configuration.rate_hz,
           .delay_ns = gyro + kSendingNs,
           .acceleration_lag_ns = accelerometer - gyro}};
}

}  // namespace calibd::imu::stim300
