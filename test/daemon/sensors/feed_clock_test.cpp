#include "daemon/sensors/feed_clock.h"

#include <random>

#include <gmock/gmock.h>

namespace calibd {
namespace {

using testing::HasSubstr;
constexpr std::int64_t kMs = 1'000'000, kStart = 900'000 * kMs, kLead = 1'700'000'000'000 * kMs;

FeedClock clock_of(v1::Feed::Clock kind, double delay = 0) {
  v1::Feed feed;
  feed.set_clock(kind);
  feed.set_stamp_delay_seconds(delay);
  return FeedClock(feed);
}

/// The errors of 20 s at 250 Hz, pushed 25 at a time and 1 to 30 ms late. `ahead` is what a clock shows beyond the
/// truth.
std::vector<std::int64_t> errors(FeedClock clock, const std::function<std::int64_t(std::int64_t)>& ahead) {
  std::mt19937 random(1);
  std::vector<std::int64_t> all;
  for (std::int64_t first = kStart; first < kStart + 20'000 * kMs; first += 100 * kMs) {
    std::vector<std::int64_t> stamps;
    for (int i = 0; i < 25; ++i) stamps.push_back(first + 4 * kMs * i + ahead(first + 4 * kMs * i));
    const std::int64_t arrival = first + 97 * kMs + static_cast<std::int64_t>(random() % 29'000) * 1000;
    const auto times = clock.place(stamps, {arrival, arrival + ahead(arrival)});
    if (!times && times.error().fault == Fault::kBusy && first < kStart + 1200 * kMs) continue;
    for (int i = 0; i < 25; ++i) all.push_back((*times)[i].value() - first - 4 * kMs * i);
  }
  return all;
}

TEST(FeedClock, IsNotMovedWhenTheDateIsSet) {
  for (const std::int64_t step :
       {-86'400'000 * kMs, -1000 * kMs, -128 * kMs, 128 * kMs, 1000 * kMs, 86'400'000 * kMs}) {
    for (const std::int64_t when : {5001 * kMs, 5050 * kMs, 5097 * kMs}) {
      const auto ahead = [&](std::int64_t time) { return kLead + (time >= kStart + when ? step : 0); };
      EXPECT_THAT(errors(clock_of(v1::Feed::WALL), ahead), testing::Each(0)) << step << " at " << when;
    }
  }
}

TEST(FeedClock, FitsAClockThatDriftsAndLosesNoReading) {
  const auto all =
      errors(clock_of(v1::Feed::OWN), [](std::int64_t time) { return (time - kStart) / 10'000 - kStart / 2; });
  EXPECT_THAT(std::vector(all.begin() + 2500, all.end()),
              testing::Each(testing::AllOf(testing::Gt(0), testing::Lt(3 * kMs))));
}

TEST(FeedClock, PassesOverRepeatsAndRefusesWhatCannotBeTrue) {
  for (const auto kind : {v1::Feed::MONOTONIC, v1::Feed::WALL, v1::Feed::OWN}) {
    FeedClock clock = clock_of(kind, 0.01);
    const std::int64_t zero = kStart + (kind == v1::Feed::MONOTONIC ? 0 : kLead);
    const auto place = [&](std::vector<std::int64_t> ms, std::int64_t now) {
      for (std::int64_t& stamp : ms) stamp = zero + stamp * kMs;
      return clock.place(ms, {kStart + now * kMs, kStart + kLead + now * kMs});
    };
    EXPECT_EQ(static_cast<bool>(place({-1000}, -1000)), kind != v1::Feed::OWN);
    EXPECT_THAT(*place({0, 10}, 10), testing::ElementsAre(kStart - 10 * kMs, kStart));
    EXPECT_THAT(*place({0, 10, 20}, 20), testing::ElementsAre(std::nullopt, std::nullopt, kStart + 10 * kMs));
    EXPECT_THAT(place({40, 30}, 40).error().message, HasSubstr("do not rise"));
    EXPECT_THAT(place({30, 9000}, 9000).error().message, HasSubstr("old"));
    EXPECT_FALSE(clock.place({1, INT64_MAX}, {kStart, kStart + kLead}));
    EXPECT_FALSE(clock.place({INT64_MIN}, {kStart, kStart + kLead}));
  }
}

/// One reading every 100 ms, which arrives at once.
class OwnFeed : public testing::Test {
 protected:
  /// How many of them get a time. Each that does must get the true one.
  int push(int count, std::int64_t step_ns = 100 * kMs) {
    int placed = 0;
    for (int i = 0; i < count; ++i) {
      const auto times = clock.place({stamp += step_ns}, {now += 100 * kMs, 0});
      refusal = times ? "" : times.error().message;
      if (!times) continue;
      EXPECT_EQ(times->front(), now);
      ++placed;
    }
    return placed;
  }

  FeedClock clock = clock_of(v1::Feed::OWN);
  std::int64_t stamp = 0, now = kStart;
  std::string refusal;
};

TEST_F(OwnFeed, IsNeverBelievedIfItCountsMicroseconds) {
  EXPECT_EQ(push(100, 100'000), 0);
  EXPECT_THAT(refusal, HasSubstr("count in nanoseconds"));
}

TEST_F(OwnFeed, IsBelievedAgainASecondAfterARestartAPauseOrALeap) {
  EXPECT_EQ(push(30), 20);
  stamp = 7;
  EXPECT_EQ(push(30), 20);
  now += 6000 * kMs;
  EXPECT_EQ(push(30), 20);
  stamp += 60'000 * kMs;
  EXPECT_EQ(push(30), 20);
}

TEST_F(OwnFeed, StoresNoOldPushAgain) {
  push(1000);
  EXPECT_EQ(clock.place({stamp - 6000 * kMs}, {now, 0})->front(), std::nullopt);
  for (int old = 900; old > 800; --old) EXPECT_FALSE(clock.place({stamp - old * (100 * kMs)}, {now, 0}));
  EXPECT_EQ(push(5), 5);
}

}  // namespace
}  // namespace calibd
