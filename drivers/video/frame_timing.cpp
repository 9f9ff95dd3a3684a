#include "drivers/video/frame_timing.h"

#include <cmath>
#include <utility>

namespace calibd::video {

std::uint32_t FrameNumbers::missed_before(std::uint32_t sequence) {
  const auto last = std::exchange(last_, sequence);
  const std::uint32_t step = last ? sequence - *last : 1;  // It wraps with the number.
  return step == 0 || step > UINT32_MAX / 2 ? 0 : step - 1;
}

FrameClock::FrameClock(double readout_seconds, bool rolling_shutter)
    : readout_seconds_(readout_seconds), middle_row_seconds_(rolling_shutter ? readout_seconds / 2 : 0) {}

std::int64_t FrameClock::mid_exposure(const Stamp& stamp, double exposure_seconds, ClockReading arrival) {
  // Without a stamp there is only the arrival, which follows the end of the frame.
  const Stamp::Event event = stamp.time_ns == 0 ? Stamp::Event::kEndOfFrame : stamp.event;
  double first_row = event == Stamp::Event::kStartOfExposure ? exposure_seconds / 2 : -exposure_seconds / 2;
  if (event == Stamp::Event::kEndOfFrame) first_row -= readout_seconds_;
  return on_the_one_clock(stamp, arrival) + std::llround(1e9 * (first_row + middle_row_seconds_));
}

std::int64_t FrameClock::on_the_one_clock(const Stamp& stamp, ClockReading arrival) {
  if (stamp.time_ns == 0) return arrival.monotonic_ns;
  if (is_recent(stamp.time_ns, arrival.monotonic_ns)) return stamp.time_ns;
  // Before Linux 3.9 most drivers stamped by the wall clock, and some outside the kernel still do.
  if (const auto time = stamp.is_monotonic ? std::nullopt : wall_.to_monotonic(stamp.time_ns, arrival)) return *time;
  own_.observe(stamp.time_ns, arrival.monotonic_ns);
  return own_.to_monotonic(stamp.time_ns);
}

}  // namespace calibd::video
