#include "daemon/sensors/feed_clock.h"

#include <algorithm>

#include <fmt/format.h>

namespace calibd {
namespace {

constexpr std::int64_t kLongestStepNs = 100'000'000;

}  // namespace

FeedClock::FeedClock(const v1::Feed& feed)
    : kind_(feed.clock()), delay_ns_(std::llround(1e9 * feed.stamp_delay_seconds())) {}

std::optional<std::int64_t> FeedClock::to_monotonic(std::int64_t stamp_ns, ClockReading arrival) {
  if (kind_ == v1::Feed::WALL) return wall_.to_monotonic(stamp_ns, arrival);
  std::int64_t time_ns = stamp_ns;
  if (kind_ == v1::Feed::OWN) {
    time_ns = own_.to_monotonic(stamp_ns);
    // A prompt arrival moves the fit back. The times then catch up with it at half speed, so that they still rise.
    const std::int64_t step = std::clamp<std::int64_t>(stamp_ns - last_stamp_ns_, 0, kLongestStepNs);
    if (last_stamp_ns_ > 0 && is_recent(time_ns, arrival.monotonic_ns))
      time_ns = std::max(time_ns, last_time_ns_ + 1 + step / 2);
    last_stamp_ns_ = stamp_ns;
  }
  return is_recent(time_ns, arrival.monotonic_ns) ? std::optional(time_ns) : std::nullopt;
}

Result<std::vector<std::optional<std::int64_t>>> FeedClock::place(const std::vector<std::int64_t>& stamps_ns,
                                                                  ClockReading arrival) {
  if (std::ranges::any_of(stamps_ns, [](std::int64_t stamp) { return stamp <= 0; }))
    return bad_input("a stamp is missing, or not above zero; give each its time_ns");
  // The wall clock can be set back between two of them.
  if (kind_ != v1::Feed::WALL && std::ranges::adjacent_find(stamps_ns, std::greater_equal()) != stamps_ns.end())
    return bad_input("its stamps do not rise; send readings in the order of their times");

  // An own clock that goes back further than a repeat could has started anew.
  const auto is_repeat = [this, last = last_stamp_ns_](std::int64_t stamp) {
    return kind_ == v1::Feed::OWN && stamp <= last && stamp > last - kMostAgeNs;
  };
  if (kind_ == v1::Feed::OWN && !stamps_ns.empty() && !is_repeat(stamps_ns.back()))
    own_.observe(stamps_ns.back(), arrival.monotonic_ns);

  std::vector<std::optional<std::int64_t>> times(stamps_ns.size());
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (is_repeat(stamps_ns[i])) continue;
    const auto time_ns = to_monotonic(stamps_ns[i], arrival);
    if (!time_ns && kind_ == v1::Feed::OWN)
      return bad_input("its stamps are over 5 s old by their own clock; count in nanoseconds, and push more often");
    if (!time_ns) {
      const std::int64_t now = kind_ == v1::Feed::WALL ? arrival.wall_ns : arrival.monotonic_ns;
      return bad_input(fmt::format(
          "a stamp is {:.3f} s old by this computer's {} clock, where -0.25 to 5 are believed; push sooner, or "
          "configure the clock that the sender uses",
          1e-9 * static_cast<double>(now - stamps_ns[i]), v1::Feed::Clock_Name(kind_)));
    }
    if (*time_ns > last_time_ns_) times[i] = (last_time_ns_ = *time_ns) - delay_ns_;
  }
  return times;
}

}  // namespace calibd
