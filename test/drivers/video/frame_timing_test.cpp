#include "drivers/video/frame_timing.h"

#include <random>

#include <gtest/gtest.h>

namespace calibd::video {
namespace {

using enum Stamp::Event;
constexpr std::int64_t kMs = 1'000'000, kNow = 900'000 * kMs, kLead = 1'700'000'000'000 * kMs;

ClockReading at(std::int64_t monotonic_ns) { return {monotonic_ns, monotonic_ns + kLead}; }

TEST(FrameNumbers, CountsGapsAcrossAWrapAndNoneForANumberThatRestarts) {
  FrameNumbers numbers;
  const std::vector<std::pair<std::uint32_t, std::uint32_t>> steps = {
      {0xfffffff0, 0}, {0xfffffff1, 0}, {0xfffffffe, 12}, {1, 2}, {1, 0}, {500, 498}, {0, 0}, {1, 0}};
  for (const auto& [sequence, missed] : steps) EXPECT_EQ(numbers.missed_before(sequence), missed) << sequence;
}

// The first row is exposed from 0 to 10 ms, and the frame ends 30 ms after that.
TEST(FrameClock, FindsTheMiddleOfTheExposureFromEachKindOfStamp) {
  for (const auto& [event, ms] : {std::pair(kStartOfExposure, 0), {kStartOfReadout, 10}, {kEndOfFrame, 40}}) {
    const Stamp stamp{kNow + ms * kMs, event, true};
    EXPECT_EQ(FrameClock(0.03, false).mid_exposure(stamp, 0.01, at(kNow + 47 * kMs)), kNow + 5 * kMs);
    EXPECT_EQ(FrameClock(0.03, true).mid_exposure(stamp, 0.01, at(kNow + 47 * kMs)), kNow + 20 * kMs);
    const Stamp by_the_wall{kLead + stamp.time_ns, event, false};
    EXPECT_EQ(FrameClock(0.03, false).mid_exposure(by_the_wall, 0.01, at(kNow + 47 * kMs)), kNow + 5 * kMs);
    EXPECT_EQ(FrameClock(0.03, false).mid_exposure({0, event, false}, 0.01, at(kNow + 40 * kMs)), kNow + 5 * kMs);
  }
}

TEST(FrameClock, NeverTakesAStaleFrameForAFreshOne) {
  FrameClock clock(0, false);
  EXPECT_EQ(clock.mid_exposure({kNow, kEndOfFrame, true}, 0, at(kNow)), kNow);
  EXPECT_EQ(clock.mid_exposure({kNow + 66 * kMs, kEndOfFrame, true}, 0, at(kNow + 9000 * kMs)), std::nullopt);
  EXPECT_EQ(clock.mid_exposure({kNow + 9000 * kMs, kEndOfFrame, true}, 0, at(kNow + 9010 * kMs)), kNow + 9000 * kMs);
}

TEST(FrameClock, FitsAClockOfTheDriversOwn) {
  std::mt19937 random(1);
  FrameClock clock(0, false);
  for (int frame = 0; frame < 300; ++frame) {
    const std::int64_t since = frame * (66 * kMs), late = static_cast<std::int64_t>(random() % 10'000) * 1000;
    const std::int64_t time =
        clock.mid_exposure({7 * kMs + since, kEndOfFrame, true}, 0, at(kNow + since + late)).value();
    if (frame > 100) {
      EXPECT_NEAR(time - kNow - since, 0, 1 * kMs);
    }
  }
}

}  // namespace
}  // namespace calibd::video
