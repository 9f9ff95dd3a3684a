#include "daemon/sensors/own_clock.h"

#include <algorithm>
#include <cmath>

#include "drivers/clock.h"

namespace calibd {
namespace {

constexpr double kTrialNs = 1e9, kMostJitterNs = 0.2e9, kMostDrift = 0.02;
constexpr std::size_t kRememberedPushes = 600;

}  // namespace

Status OwnClock::hear(std::int64_t stamp_ns, std::int64_t arrival_ns) {
  if (std::ranges::binary_search(heard_, stamp_ns)) return {};
  if (fit_ && stamp_ns > heard_.back() && is_recent(fit_->to_monotonic(stamp_ns), arrival_ns)) {
    fit_->observe(stamp_ns, arrival_ns);
  } else if (Status passed = try_out(stamp_ns, arrival_ns); !passed) {
    return passed;
  }
  trial_.reset();
  failed_trials_ = 0;
  heard_.push_back(stamp_ns);
  if (heard_.size() > kRememberedPushes) heard_.pop_front();
  return {};
}

Status OwnClock::try_out(std::int64_t stamp_ns, std::int64_t arrival_ns) {
  const auto elapsed = [&] { return static_cast<double>(arrival_ns - trial_->first_arrival_ns); };
  const auto lag = [&] { return std::abs(elapsed() - static_cast<double>(stamp_ns - trial_->first_stamp_ns)); };
  const bool is_sent_again = trial_ && stamp_ns == trial_->last_stamp_ns;
  if (!is_sent_again) {
    if (trial_ && (stamp_ns < trial_->last_stamp_ns || lag() > kMostJitterNs + kMostDrift * elapsed())) {
      trial_.reset();
      failed_trials_ = std::min(failed_trials_ + 1, 3);
    }
    if (!trial_) trial_ = {stamp_ns, arrival_ns, stamp_ns};
    trial_->last_stamp_ns = stamp_ns;
    trial_->fit.observe(stamp_ns, arrival_ns);
  }
  if (!is_sent_again && elapsed() >= kTrialNs) {
    fit_ = trial_->fit;
    heard_.clear();
    has_restarted_ = true;
    return {};
  }
  if (failed_trials_ == 3) return bad_input("its clock does not keep time; count in nanoseconds, and push promptly");
  return Error{Fault::kBusy,
               "its clock is on trial for a second, as it is new or has jumped; go on pushing newer samples"};
}

}  // namespace calibd
