#include "drivers/clock.h"

#include <cstdlib>

namespace calibd {

ClockReading ClockReading::now() {
  // A thread that is put to sleep between two readings would take that for a difference of the clocks.
  for (int attempt = 0;; ++attempt) {
    const std::int64_t before = now_ns();
    const std::int64_t wall = std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
    const std::int64_t span = now_ns() - before;
    if (span < 20'000 || attempt == 8) return {before + span / 2, wall};
  }
}

std::optional<std::int64_t> WallStamps::to_monotonic(std::int64_t stamp_ns, ClockReading arrival) {
  constexpr std::int64_t kLeastStepNs = 100'000;  // Less is the error of reading two clocks.
  const auto age_by = [&](std::int64_t lead) -> std::optional<std::int64_t> {
    if (!is_recent(stamp_ns, arrival.monotonic_ns + lead)) return std::nullopt;
    return arrival.monotonic_ns + lead - stamp_ns;
  };
  const std::int64_t new_lead = arrival.wall_ns - arrival.monotonic_ns;
  const auto by_new = age_by(new_lead), by_old = lead_ns_ ? age_by(*lead_ns_) : std::nullopt;
  if (!by_new && !by_old) return std::nullopt;

  // Ages vary with the sender's batches, and intervals with lost samples, but seldom both.
  const auto surprise = [&](std::int64_t age) {
    return std::abs(age - age_ns_) + 2 * std::abs(arrival.monotonic_ns - age - time_ns_ - period_ns_);
  };
  const bool keeps_old =
      by_old && (!by_new || std::abs(new_lead - *lead_ns_) < kLeastStepNs || surprise(*by_old) < surprise(*by_new));
  age_ns_ = keeps_old ? *by_old : *by_new;
  period_ns_ = lead_ns_ ? arrival.monotonic_ns - age_ns_ - time_ns_ : 0;
  if (!keeps_old) lead_ns_ = new_lead;
  return time_ns_ = arrival.monotonic_ns - age_ns_;
}

}  // namespace calibd
