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

  const bool keeps_old = by_old && (!by_new || std::abs(new_lead - *lead_ns_) < kLeastStepNs ||
                                    std::abs(*by_old - age_ns_) < std::abs(*by_new - age_ns_));
  if (!keeps_old) lead_ns_ = new_lead;
  age_ns_ = keeps_old ? *by_old : *by_new;
  return arrival.monotonic_ns - age_ns_;
}

}  // namespace calibd
