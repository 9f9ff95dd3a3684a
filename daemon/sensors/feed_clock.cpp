#include "daemon/sensors/feed_clock.h"

#include <algorithm>

#include <fmt/format.h>

namespace calibd {
namespace {

Error out_of_order() { return bad_input("its stamps do not rise; send readings in the order of their times"); }

}  // namespace

FeedClock::FeedClock(const v1::Feed& feed)
    : kind_(feed.clock()), delay_ns_(std::llround(1e9 * feed.stamp_delay_seconds())) {}

Result<std::int64_t> FeedClock::to_monotonic(std::int64_t stamp_ns, ClockReading arrival, Progress& progress) const {
  if (kind_ == v1::Feed::OWN) {
    constexpr std::int64_t kLongestStepNs = 100'000'000;
    const std::int64_t time_ns = own_.to_monotonic(stamp_ns);
    if (!is_recent(time_ns, arrival.monotonic_ns))
      return bad_input("a stamp is over 5 s old by its own clock; leave such readings out, and push more often");
    if (progress.stamp_ns == 0) return time_ns;
    // A prompt arrival moves the fit back. The times then catch up with it at half speed, so that they still rise.
    return std::max(time_ns, progress.time_ns + 1 + std::min(stamp_ns - progress.stamp_ns, kLongestStepNs) / 2);
  }
  const bool is_wall = kind_ == v1::Feed::WALL;
  if (!is_wall && is_recent(stamp_ns, arrival.monotonic_ns)) return stamp_ns;
  if (const auto time_ns = is_wall ? progress.wall.to_monotonic(stamp_ns, arrival) : std::nullopt) return *time_ns;
  return bad_input(fmt::format(
      "a stamp is {:.3f} s old by this computer's {} clock, where -0.25 to 5 are believed; push sooner, or configure "
      "the clock that the sender uses",
      1e-9 * static_cast<double>((is_wall ? arrival.wall_ns : arrival.monotonic_ns) - stamp_ns),
      v1::Feed::Clock_Name(kind_)));
}

Result<std::vector<std::optional<std::int64_t>>> FeedClock::place(const std::vector<std::int64_t>& stamps_ns,
                                                                  ClockReading arrival) {
  if (std::ranges::any_of(stamps_ns, [](std::int64_t stamp) { return stamp <= 0; }))
    return bad_input("a stamp is missing, or not above zero; give each its time_ns");
  // The wall clock can be set back between two of them, so there only the times must rise.
  if (kind_ != v1::Feed::WALL && std::ranges::adjacent_find(stamps_ns, std::greater_equal()) != stamps_ns.end())
    return out_of_order();
  if (kind_ == v1::Feed::OWN && !stamps_ns.empty()) {
    if (const Status believed = own_.hear(stamps_ns.back(), arrival.monotonic_ns); !believed) return believed.error();
    if (own_.has_restarted()) progress_.stamp_ns = 0;
  }

  Progress progress = progress_;
  std::vector<std::optional<std::int64_t>> times(stamps_ns.size());
  std::int64_t previous_ns = std::numeric_limits<std::int64_t>::min();
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (kind_ == v1::Feed::OWN && stamps_ns[i] <= progress.stamp_ns) continue;
    const auto time_ns = to_monotonic(stamps_ns[i], arrival, progress);
    if (!time_ns) return time_ns.error();
    if (*time_ns <= std::exchange(previous_ns, *time_ns)) return out_of_order();
    if (*time_ns <= progress.time_ns) continue;
    progress.stamp_ns = stamps_ns[i];
    progress.time_ns = *time_ns;
    times[i] = *time_ns - delay_ns_;
  }
  progress_ = progress;
  return times;
}

}  // namespace calibd
