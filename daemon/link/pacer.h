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
  std::pair<double, int> turn_of(const Account& account) const {
    const auto spent = spent_.find(account.key), lead = urgent_lead_.find(account.key);
    const bool bulk_waits = lead != urgent_lead_.end() && lead->second > 0;
    return {spent == spent_.end() ? present_ : std::max(spent->second, present_),
            account.is_bulk ? (bulk_waits ? 1 : -1) : 0};
  }

  void charge(const Account& account, std::size_t bytes, Clock::time_point now) {
    constexpr double kUrgentWeight = 16;
    constexpr std::chrono::milliseconds kLateness{5};  // Of the loop's waking, which is made up for.
    present_ = turn_of(account).first;
    spent_[account.key] = present_ + static_cast<double>(bytes);
    double& lead = urgent_lead_[account.key];
    lead = account.is_bulk ? kUrgentWeight * static_cast<double>(bytes) : lead - static_cast<double>(bytes);
    std::erase_if(spent_, [&](const auto& entry) { return entry.second <= present_; });
    if (bytes_per_second_ <= 0) return;
    const std::chrono::duration<double> taken(static_cast<double>(bytes) / bytes_per_second_);
    free_at_ = std::max(free_at_, now - kLateness) + std::chrono::duration_cast<Clock::duration>(taken);
  }

 private:
  double bytes_per_second_;
  Clock::time_point free_at_ = {};
  double present_ = 0;  // The turn of the last that sent. Nobody saves up by being idle.
  std::map<std::string, double> spent_;
  std::map<std::string, double> urgent_lead_;  // The bytes that may still go ahead of a key's next bulk.
};

}  // namespace calibd
