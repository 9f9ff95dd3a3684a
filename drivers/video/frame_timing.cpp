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

std::optional<std::int64_t> FrameClock::mid_exposure(const Stamp& stamp, double exposure_seconds,
                                                     ClockReading arrival) {
  // Without a stamp there is only the arrival, which follows the end of the frame.
  const Stamp::Event event = stamp.time_ns == 0 ? Stamp::Event::kEndOfFrame : stamp.event;
  double first_row = event == Stamp::Event::kStartOfExposure ? exposure_seconds / 2 : -exposure_seconds / 2;
  if (event == Stamp::Event::kEndOfFrame) first_row -= readout_seconds_;
  const auto time_ns = on_the_one_clock(stamp, arrival);
  return time_ns ? std::optional(*time_ns + std::llround(1e9 * (first_row + middle_row_seconds_))) : std::nullopt;
}

std::optional<std::int64_t> FrameClock::on_the_one_clock(const Stamp& stamp, ClockReading arrival) {
  if (stamp.time_ns == 0) return source_ ? std::nullopt : std::optional(arrival.monotonic_ns);
  const bool is_recent_as_it_is = is_recent(stamp.time_ns, arrival.monotonic_ns);
  if (!source_) {
    // Before Linux 3.9 most drivers stamped by the wall clock, and some outside the kernel still do.
    const bool is_wall = !stamp.is_monotonic && is_recent(stamp.time_ns, arrival.wall_ns);
    source_ = is_recent_as_it_is ? Source::kMonotonic : is_wall ? Source::kWall : Source::kOwn;
  }
  if (source_ == Source::kMonotonic) return is_recent_as_it_is ? std::optional(stamp.time_ns) : std::nullopt;
  if (source_ == Source::kWall) return wall_.to_monotonic(stamp.time_ns, arrival);
  own_.observe(stamp.time_ns, arrival.monotonic_ns);
  return own_.to_monotonic(stamp.time_ns);
}

}  // namespace calibd::video
