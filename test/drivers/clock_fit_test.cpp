#include "drivers/clock_fit.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <random>

#include <fmt/core.h>
#include <gtest/gtest.h>

namespace calibd {
namespace {

/// Seconds throughout. Each stamp is mapped as soon as it is observed, which is the hardest use.
struct Simulation {
  double rate_hz = 200, drift = 100e-6, mean_delay = 0.002, judged_from = 10, length = 120;
  std::function<double(double)> device_offset = [](double) { return 0; };
  std::function<double(double)> read_at = [](double ready) { return ready; };

  double worst_error() const {
    double worst = 0;
    for (unsigned seed = 0; seed < 5; ++seed) {
      std::mt19937 random(seed);
      ClockFit fit;
      double arrival = 0;
      for (int i = 0; i < length * rate_hz; ++i) {
        const double truth = i / rate_hz, delay = -mean_delay * std::log((random() + 1.0) / 0x1p32);
        arrival = std::max(arrival, read_at(truth + delay));
        const std::int64_t stamp = std::llround((5000 + truth * (1 + drift) + device_offset(truth)) * 1e9);
        fit.observe(stamp, std::llround(arrival * 1e9));
        const double mapped = static_cast<double>(fit.to_monotonic(stamp)) / 1e9;
        EXPECT_LE(mapped, arrival + 2e-9);
        if (truth >= judged_from) worst = std::max(worst, std::abs(mapped - truth));
      }
    }
    return worst;
  }
};

TEST(ClockFit, TakesOutJitterAndDrift) {
  for (const auto& [rate_hz, limit] : {std::pair{5, 1e-3}, {30, 200e-6}, {250, 50e-6}}) {
    double worst = 0;
    for (const double drift : {0.0, 100e-6, -100e-6, 0.01, -0.01}) {
      worst = std::max(worst, Simulation{.rate_hz = 1.0 * rate_hz, .drift = drift}.worst_error());
    }
    fmt::print("{} Hz, mean delay 2 ms: worst error {:.0f} us\n", rate_hz, worst * 1e6);
    EXPECT_LT(worst, limit);
  }
}

TEST(ClockFit, IsNoWorseThanArrivalAtTheStart) {
  for (const double rate_hz : {5, 30, 250}) {
    EXPECT_LT((Simulation{.rate_hz = rate_hz, .judged_from = 0, .length = 10}.worst_error()), 0.008);
  }
}

// Samples 5 ms apart meet its deliveries at phases that are 1 ms apart, and move only slowly.
TEST(ClockFit, SeesThroughAnAdapterThatDeliversEvery16Milliseconds) {
  const auto in_bursts = [](double ready) { return std::ceil(ready / 0.01603) * 0.01603; };
  EXPECT_LT((Simulation{.mean_delay = 1e-4, .read_at = in_bursts}.worst_error()), 500e-6);
}

TEST(ClockFit, IsNotMovedByLongStalls) {
  const auto stalls = [](double ready) {
    return ready > 15 && ready < 25 ? 25 : ready > 40 && ready < 100 ? 100 : ready;
  };
  EXPECT_LT((Simulation{.read_at = stalls}.worst_error()), 300e-6);
}

TEST(ClockFit, FollowsARateThatWandersWithTemperature) {
  const auto wander = [](double time) { return 5e-6 * 100 * std::sin(time / 100); };
  EXPECT_LT((Simulation{.length = 600, .device_offset = wander}.worst_error()), 50e-6);
}

TEST(ClockFit, RecoversFromAJumpOfTheDevicesClock) {
  for (const double jump : {1e6, 1.0, 0.02, 0.003, -0.003, -0.02, -1.0, -5030.0}) {
    const auto jumps = [=](double time) { return time >= 30 ? jump : 0; };
    EXPECT_LT((Simulation{.judged_from = 33, .length = 80, .device_offset = jumps}.worst_error()), 300e-6) << jump;
  }
}

TEST(ClockFit, TakesAnyNumbersAndRecovers) {
  using Limits = std::numeric_limits<std::int64_t>;
  std::mt19937_64 random(1);
  for (int round = 0; round < 50; ++round) {
    const auto any = [&] {
      const std::array<std::int64_t, 4> choices = {Limits::min(), Limits::max(), 0,
                                                   static_cast<std::int64_t>(random())};
      return choices[random() % 4] >> (random() % 2 == 0 ? 0 : random() % 64);
    };
    std::vector<std::int64_t> stamps(300), arrivals(300);
    std::ranges::generate(stamps, any);
    std::ranges::generate(arrivals, any);
    if (round % 2 == 0) std::ranges::sort(stamps);
    if (round % 4 == 0) std::ranges::sort(arrivals);
    ClockFit fit;
    for (std::size_t i = 0; i < stamps.size(); ++i) {
      fit.observe(stamps[i], arrivals[i]);
      ASSERT_LE(fit.to_monotonic(Limits::min()), fit.to_monotonic(Limits::max()));
    }
    for (std::int64_t time = 0; time <= 60'000'000'000; time += 100'000'000) fit.observe(time, time + 777);
    ASSERT_NEAR(fit.to_monotonic(60'000'000'000), 60'000'000'777, 1000) << round;
  }
}

}  // namespace
}  // namespace calibd
