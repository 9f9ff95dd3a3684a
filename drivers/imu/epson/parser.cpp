#include "drivers/imu/epson/epson.h"

namespace calibd::imu::epson {
namespace {

constexpr std::array<Model, 13> kModels = {{
    {"G362", "", 0.005, 0.125},
    {"G364PDC0", "", 0.0075, 0.125},
    {"G364PDCA", "", 0.00375, 0.125},
    {"G365PDC1", "", 1.0 / 66, 0.16},
    {"G365PDF1", "", 1.0 / 66, 0.4},
    {"G366PDG0", "8g", 1.0 / 66, 0.25},
    {"G366PDG0", "16g", 1.0 / 66, 0.5},
    {"G370PDF1", "", 1.0 / 66, 0.4},
    {"G370PDS0", "", 1.0 / 150, 0.4},
    {"G370PDG0", "8g", 1.0 / 66, 0.25},
    {"G370PDG0", "16g", 1.0 / 66, 0.5},
    {"G370PDT0", "8g", 1.0 / 150, 0.25},
    {"G370PDT0", "16g", 1.0 / 150, 0.5},
}};

constexpr std::int64_t kTickNs = 500'000;  // The counter counts the internal samples, not the frames.
constexpr std::size_t kFlagsAt = 1, kRatesAt = 7, kAccelerationsAt = 19, kCounterAt = 31, kChecksumAt = 33;
constexpr unsigned kErrorFlag = 0x0001, kRangeFlag = 0x0100;

Decoded decode(ByteView frame, const Model& model) {
  const auto flags = big_endian(frame.subspan(kFlagsAt, 2));
  if ((flags & kErrorFlag) != 0) {
    return NoReading{"The device flags its frames as faulty. Cycle its power, and have it checked if that stays.",
                     true};
  }
  Reading reading{big_endian(frame.subspan(kCounterAt, 2)), {}, {}, (flags & kRangeFlag) != 0};
  const auto counts = [&](std::size_t at) {
    const double value = static_cast<double>(signed_big_endian(frame.subspan(at, 4))) / 65536;
    if (std::abs(value) >= 32767) reading.saturated = true;
    return value;
  };
  for (std::size_t axis = 0; axis < 3; ++axis) {
    reading.rate[axis] = counts(kRatesAt + 4 * axis) * model.degrees_per_second * kRadiansPerDegree;
    reading.acceleration[axis] = counts(kAccelerationsAt + 4 * axis) * model.milli_g * kStandardGravity / 1000;
  }
  return reading;
}

}  // namespace

std::string Model::name() const { return std::string(product) + (range.empty() ? "" : "/") + std::string(range); }

std::span<const Model> models() { return kModels; }

Scan scan(ByteView bytes) {
  if (bytes[0] != 0x80) return Scan::noise();
  if (bytes.size() < kFrameBytes) return Scan::too_few();
  std::uint64_t sum = 0;
  for (std::size_t at = kFlagsAt; at < kChecksumAt; at += 2) sum += big_endian(bytes.subspan(at, 2));
  return Scan::checked(bytes[kFrameBytes - 1] == 0x0D && sum % 65536 == big_endian(bytes.subspan(kChecksumAt, 2)),
                       kFrameBytes);
}

Decoder decoder(const Model& model, int rate_hz, int taps) {
  // The moving average starts from zeros, and its middle is half of its length ago.
  return {scan,
          [model](ByteView frame) { return decode(frame, model); },
          {.tick_ns = kTickNs,
           .wraps = {65536},
           .rate_hz = rate_hz,
           .settling_ns = taps * kTickNs,
           .delay_ns = (taps - 1) * kTickNs / 2}};
}

}  // namespace calibd::imu::epson
