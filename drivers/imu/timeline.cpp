#include "drivers/imu/timeline.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

namespace calibd::imu {
namespace {

constexpr std::int64_t kMillisecond = 1'000'000, kSecond = 1000 * kMillisecond;
constexpr std::int64_t kHoldNs = 500 * kMillisecond;
constexpr std::int64_t kMostLatenessNs = 50 * kMillisecond;  // Under half of the shortest wrap, the STIM300's 128 ms.
constexpr std::int64_t kSteadyNs = 16 * kMillisecond, kDoubtNs = 250 * kMillisecond;
constexpr std::int64_t kPauseNs = 150 * kMillisecond;  // A device that was silent for longer may have been restarted.
constexpr std::int64_t kLongestStepNs = 3600 * kSecond;
constexpr std::int64_t kMostSlewNs = 2 * kMillisecond;
constexpr std::size_t kMostHeld = 16384, kLeastRun = 4;

}  // namespace

Timeline::Timeline(Timing timing) : timing_(std::move(timing)) {}

void Timeline::add(const Reading& reading, std::int64_t sent_ns, std::uint64_t damaged) {
  if (reading.ticks == last_ticks_) {
    ++repeats_;
    return;
  }
  auto step = step_to(reading.ticks);
  last_ticks_ = reading.ticks;
  std::int64_t lateness = step ? sent_ns - fit_.to_monotonic(device_ns_ + *step) : 0;
  const bool catches_up = held_until_ns_ && step < kPauseNs;
  if (!step || (lateness < -kMostLatenessNs && !catches_up) || stays_late(lateness, sent_ns)) {
    start_run(sent_ns);
    step = std::nullopt;
    lateness = 0;
  }
  hold(reading, step.value_or(0), damaged);
  if (lateness > kMostLatenessNs) return;
  fit_.observe(device_ns_, sent_ns);
  vouched_ = held_.size();
  if (held_until_ns_ && fit_.to_monotonic(0) < run_start_ns_ - kMostLatenessNs) hold_start(sent_ns);  // A backlog.
}

std::optional<std::int64_t> Timeline::step_to(std::uint64_t ticks) const {
  if (!last_ticks_) return std::nullopt;
  std::uint64_t step = ticks - *last_ticks_;
  if (ticks < *last_ticks_) {
    const auto wrap = std::ranges::upper_bound(timing_.wraps, *last_ticks_);
    if (wrap == timing_.wraps.end()) return std::nullopt;
    step += *wrap;
  }
  if (step > static_cast<std::uint64_t>(kLongestStepNs / timing_.tick_ns)) return std::nullopt;
  return static_cast<std::int64_t>(step) * timing_.tick_ns;
}

// A reader that works off a backlog gets ever less late.
bool Timeline::stays_late(std::int64_t lateness_ns, std::int64_t sent_ns) {
  if (lateness_ns <= kMostLatenessNs) {
    doubt_.reset();
    return false;
  }
  if (!doubt_ || lateness_ns < doubt_->lateness_ns - kSteadyNs) doubt_ = {lateness_ns, sent_ns};
  const std::int64_t waited = sent_ns - doubt_->since_ns;
  if (waited >= kDoubtNs && lateness_ns <= doubt_->lateness_ns + kSteadyNs) return true;
  if (waited >= 4 * kDoubtNs) doubt_ = {lateness_ns, sent_ns};  // It has fallen further behind.
  return false;
}

void Timeline::start_run(std::int64_t sent_ns) {
  held_.clear();
  vouched_ = 0;
  broken_ = true;
  doubt_.reset();
  fit_ = {};
  fit_.observe(0, sent_ns);
  device_ns_ = 0;
  hold_start(sent_ns);
}

void Timeline::hold_start(std::int64_t sent_ns) {
  run_start_ns_ = fit_.to_monotonic(0);
  held_until_ns_ = sent_ns + kHoldNs;
}

void Timeline::hold(const Reading& reading, std::int64_t step_ns, std::uint64_t damaged) {
  device_ns_ += step_ns;
  if (step_ns == 0 || step_ns > kPauseNs) settled_at_ns_ = device_ns_ + timing_.settling_ns;
  held_.push_back({reading, device_ns_, step_ns, damaged + repeats_, device_ns_ < settled_at_ns_});
  if (held_.size() > kMostHeld) drop_oldest(1);
}

void Timeline::drop_oldest(std::size_t count) {
  held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(count));
  vouched_ -= std::min(vouched_, count);
  broken_ = true;
}

Result<std::vector<StampedSample>> Timeline::take(std::int64_t now_ns) {
  std::vector<StampedSample> samples;
  if (held_until_ns_) {
    if (now_ns < *held_until_ns_ || vouched_ < kLeastRun) return samples;
    if (const Status measured = measure_period(); !measured) return measured.error();
    drop_before_last_gap();
    held_until_ns_.reset();
  }
  for (; vouched_ > 0; --vouched_, held_.pop_front()) release(held_.front(), samples);
  return samples;
}

Status Timeline::measure_period() {
  std::vector<std::int64_t> steps;
  for (const Held& held : held_) {
    if (held.step_ns > 0) steps.push_back(held.step_ns);
  }
  const auto middle = steps.begin() + (std::ssize(steps) - 1) / 2;
  std::nth_element(steps.begin(), middle, steps.end());
  period_ns_ = *middle;
  const double rate_hz = 1e9 / static_cast<double>(period_ns_);
  if (!timing_.rate_hz || std::abs(rate_hz / *timing_.rate_hz - 1) < 0.1) return {};
  return bad_input(
      fmt::format("by its own clock it sends at {:.4g} Hz, not at {} Hz. Set rate_hz to a rate that the "
                  "device keeps, and check that it counts its own time and no outside pulse.",
                  rate_hz, *timing_.rate_hz));
}

// Until a run has a fit, nothing shows whether a gap in a backlog hides whole wraps of a short counter.
void Timeline::drop_before_last_gap() {
  if (timing_.wraps.empty() || static_cast<std::int64_t>(timing_.wraps.front()) * timing_.tick_ns > kSecond) return;
  for (std::size_t i = vouched_ - 1; i > 0; --i) {
    if (held_[i].step_ns != period_ns_) return drop_oldest(i);
  }
}

void Timeline::release(const Held& held, std::vector<StampedSample>& samples) {
  const bool after_break = std::exchange(broken_, true);
  if (held.settling) return;
  std::int64_t time = fit_.to_monotonic(held.device_ns) - timing_.delay_ns;
  std::int64_t skipped = 0;
  if (last_time_ns_) {
    // When the fit moves back, a little is made up in short steps. Samples that it moves back further are dropped.
    const std::int64_t earliest = *last_time_ns_ + (period_ns_ + 1) / 2;
    if (time < earliest - kMostSlewNs) {
      ++losses_.damaged;
      return;
    }
    time = std::max(time, earliest);
    const std::int64_t step = after_break ? time - *last_time_ns_ : held.step_ns;
    skipped = std::max<std::int64_t>((step + period_ns_ / 2) / period_ns_ - 1, 0);
    const auto explained = static_cast<std::int64_t>(held.damaged - last_damaged_);
    losses_.missed += std::max<std::int64_t>(skipped - explained, 0);
  }
  const Reading& reading = held.reading;
  samples.push_back({{time, reading.rate, reading.acceleration, reading.saturated}, !after_break && skipped == 0});
  last_time_ns_ = time;
  last_damaged_ = held.damaged;
  broken_ = false;
}

}  // namespace calibd::imu
