#pragma once

#include <deque>

#include "drivers/clock_fit.h"
#include "drivers/imu.h"
#include "drivers/imu/decoder.h"

namespace calibd::imu {

struct StampedSample {
  ImuSample sample;
  bool follows;  ///< No sample is missing between it and the one before.
};

/// Puts a device's readings on the one clock, in strictly rising time.
///
/// Readings form runs, in which the device's ticks are believed and fitted to the host's clock. One that comes far too
/// early for its ticks starts a new run. One that comes far too late is held: either the reader was stalled, and a
/// prompt one will soon vouch for it, or the ticks have lost whole wraps or begun again, and it stays late. The start
/// of a run is held too, until the fit has seen enough arrivals.
class Timeline {
 public:
  explicit Timeline(Timing timing);

  /// `sent_ns` is the latest time at which the device can have begun to send it. `damaged` is the count of all damaged
  /// messages so far, which are not to be counted again as missed.
  void add(const Reading& reading, std::int64_t sent_ns, std::uint64_t damaged);
  /// Those whose time is settled. An error if the device keeps another rate than it should.
  Result<std::vector<StampedSample>> take(std::int64_t now_ns);

  Losses losses() const { return losses_ + Losses{.damaged = repeats_}; }
  /// 0 until the first sample is released.
  std::int64_t period_ns() const { return period_ns_; }

 private:
  struct Held {
    Reading reading;
    std::int64_t device_ns;  // Since the start of the run.
    std::int64_t step_ns;    // 0 for the first of a run.
    std::uint64_t damaged;
    bool settling;
  };
  struct Doubt {
    std::int64_t lateness_ns, since_ns;  // The least of late, and when it came.
  };

  std::optional<std::int64_t> step_to(std::uint64_t ticks) const;
  bool stays_late(std::int64_t lateness_ns, std::int64_t sent_ns);
  void start_run(std::int64_t sent_ns);
  void hold_start(std::int64_t sent_ns);
  void hold(const Reading& reading, std::int64_t step_ns, std::uint64_t damaged);
  void drop_oldest(std::size_t count);
  Status measure_period();
  void drop_before_last_gap();
  void release(const Held& held, std::vector<StampedSample>& samples);

  Timing timing_;
  ClockFit fit_;
  std::optional<std::uint64_t> last_ticks_;
  std::int64_t device_ns_ = 0, settled_at_ns_ = 0, run_start_ns_ = 0;
  std::optional<std::int64_t> held_until_ns_;  // At the start of a run.
  std::optional<Doubt> doubt_;
  std::deque<Held> held_;
  std::size_t vouched_ = 0;  // How many of the held have been followed by a prompt arrival.

  std::int64_t period_ns_ = 0;
  std::optional<std::int64_t> last_time_ns_;
  bool broken_ = true;  // The last sample released is not the one before the first held.
  std::uint64_t last_damaged_ = 0;
  std::uint64_t repeats_ = 0;
  Losses losses_;
};

}  // namespace calibd::imu
