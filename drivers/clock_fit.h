#pragma once

#include <cstdint>
#include <vector>

namespace calibd {

/// Maps a device's own clock to the one clock, by the times at which its stamps arrive.
///
/// The lag of an arrival behind its stamp is a straight line plus a delay that is never negative. So the line is laid
/// under the least lags of the last half minute, and the shortest delay, which cannot be seen, stays in the result.
/// The rates may differ by 2 %. A device clock that jumps forward, or back by over 0.1 s, is followed at once; a
/// smaller step back looks like a busy reader, and is followed once it has lasted 2 s.
class ClockFit {
 public:
  /// A stamp, unwrapped, and when it was read. Arrival can be late by any amount, but never early.
  void observe(std::int64_t device_ns, std::int64_t arrival_ns);
  /// For a stamp near those last observed. The last one never maps to after its arrival. Stamps that are mapped between
  /// observations need not rise: an arrival that is prompter than all before it moves the whole line back.
  std::int64_t to_monotonic(std::int64_t device_ns) const;

 private:
  // Nanoseconds since the origin.
  struct Point {
    double device, lag;
    double arrival() const { return device + lag; }
  };

  void start_at(std::int64_t device_ns, std::int64_t arrival_ns);
  bool keep(Point point);
  void refit();
  void follow_step_back();
  double delay_of(Point point) const { return point.lag - offset_ - slope_ * point.device; }
  double tolerance() const;

  std::int64_t device_origin_ns_ = 0, arrival_origin_ns_ = 0, last_device_ns_ = 0;
  std::vector<Point> points_;  // The promptest of each slice of arrival time, so that a burst counts once.
  double slice_ns_ = 0, slice_start_ns_ = 0;
  double offset_ = 0, slope_ = 0;
  double known_slope_ = 0;  // What the slope is drawn to: 0, or that of a long fit before a jump.
};

}  // namespace calibd
