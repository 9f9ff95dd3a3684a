#pragma once

#include <algorithm>
#include <chrono>
#include <map>
#include <string>

namespace calibd {

/// Holds the downlink to its rate, and shares it out: equally between keys, however many connections each has, and with
/// a key's bulk data at a sixteenth of the weight of its answers and telemetry.
class Pacer {
 public:
  using Clock = std::chrono::steady_clock;
  struct Account {
    std::string key;  ///< Strangers share the empty one.
    bool is_bulk = false;

    auto operator<=>(const Account&) const = default;
  };

  /// 0 is no limit.
  explicit Pacer(double bytes_per_second) : bytes_per_second_(bytes_per_second) {}

  /// How much to send at a time: a quarter of a second's worth, which is what an answer may have to wait for.
  std::size_t portion() const {
    constexpr double kLeast = 128, kMost = 16 << 10;
    return static_cast<std::size_t>(bytes_per_second_ > 0 ? std::clamp(bytes_per_second_ / 4, kLeast, kMost) : kMost);
  }
  Clock::time_point free_at() const { return free_at_; }
  /// Of those who have something to send, the lowest goes next.
  std::pair<double, bool> turn_of(const Account& account) const {
    const auto found = spent_.find(account);
    return {found == spent_.end() ? present_ : std::max(found->second, present_), account.is_bulk};
  }

  void charge(const Account& account, std::size_t bytes, Clock::time_point now) {
    constexpr double kBulkCost = 16;
    constexpr std::chrono::milliseconds kLateness{5};  // Of the loop's waking, which is made up for.
    present_ = turn_of(account).first;
    spent_[account] = present_ + static_cast<double>(bytes) * (account.is_bulk ? kBulkCost : 1);
    std::erase_if(spent_, [&](const auto& entry) { return entry.second <= present_; });
    if (bytes_per_second_ <= 0) return;
    const std::chrono::duration<double> taken(static_cast<double>(bytes) / bytes_per_second_);
    free_at_ = std::max(free_at_, now - kLateness) + std::chrono::duration_cast<Clock::duration>(taken);
  }

 private:
  double bytes_per_second_;
  Clock::time_point free_at_ = {};
  double present_ = 0;  // The turn of the last that sent. Nobody saves up by being idle.
  std::map<Account, double> spent_;
};

}  // namespace calibd
