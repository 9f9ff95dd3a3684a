#include "drivers/imu/stream.h"

#include <algorithm>

#include <fmt/core.h>

namespace calibd::imu {
namespace {

// Far past the range of any IMU, and false for what is not a number.
bool is_possible(const Reading& reading) {
  const auto within = [](double limit) { return [limit](double value) { return std::abs(value) < limit; }; };
  return std::ranges::all_of(reading.rate, within(1e3)) && std::ranges::all_of(reading.acceleration, within(1e4));
}

}  // namespace

Stream::Stream(Decoder decoder, int baud)
    : decoder_(std::move(decoder)),
      baud_(baud),
      framer_(decoder_.scan),
      timeline_(decoder_.timing),
      aligner_(decoder_.timing.acceleration_lag_ns) {}

Result<std::vector<ImuSample>> Stream::add(ByteView bytes, std::int64_t arrival_ns) {
  framer_.append(bytes);
  while (const auto message = framer_.next()) {
    Decoded decoded = decoder_.decode(*message);
    if (const auto* error = std::get_if<Error>(&decoded)) return *error;
    if (const auto* reading = std::get_if<Reading>(&decoded)) {
      if (is_possible(*reading)) {
        const std::int64_t on_the_line_ns = std::ssize(*message) * std::int64_t{10'000'000'000} / baud_;
        timeline_.add(*reading, arrival_ns - on_the_line_ns, flagged_ + framer_.losses().damaged);
        ++readings_;
        continue;
      }
      decoded = NoReading{"Its values are impossible. Have the device checked.", true};
    }
    auto& other = std::get<NoReading>(decoded);
    if (other.flagged) ++flagged_;
    if (!other.why.empty()) hindrance_ = std::move(other.why);
  }

  const auto stamped = timeline_.take(arrival_ns);
  if (!stamped) return stamped.error();
  std::vector<ImuSample> samples;
  for (const StampedSample& sample : *stamped) aligner_.add(sample, samples);
  if (!samples.empty()) {
    hindrance_.clear();
    readings_ = 0;
  }
  return samples;
}

Losses Stream::losses() const { return framer_.losses() + timeline_.losses() + Losses{aligner_.dropped(), flagged_}; }

std::string Stream::hindrance() const {
  if (readings_ < 10) return hindrance_;
  return fmt::format(
      "{} samples came, but their clock does not keep time with this computer's. Check that the device "
      "counts its own time and no outside pulse.",
      readings_);
}

}  // namespace calibd::imu
