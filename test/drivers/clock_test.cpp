#include "drivers/clock.h"

#include <limits>

#include <gtest/gtest.h>

namespace calibd {
namespace {

constexpr std::int64_t kMs = 1'000'000, kLead = 1'700'000'000'000 * kMs;

TEST(WallStamps, KeepsTheTrueTimeWhenTheDateIsSetWithSamplesOnTheirWay) {
  for (const std::int64_t jump : {3'600'000 * kMs, -3'600'000 * kMs, 1000 * kMs, -1000 * kMs, 40 * kMs, -40 * kMs}) {
    const auto wall = [&](std::int64_t time) { return time + kLead + (time >= 1000 * kMs ? jump : 0); };
    WallStamps stamps;
    for (std::int64_t taken = 5 * kMs; taken < 2000 * kMs; taken += 20 * kMs) {
      const std::int64_t arrival = taken + 70 * kMs + taken / kMs % 7 * kMs;
      ASSERT_EQ(stamps.to_monotonic(wall(taken), {arrival, wall(arrival)}), taken) << "after a jump of " << jump;
    }
  }
}

TEST(WallStamps, BelievesNoStampThatIsNotRecent) {
  WallStamps stamps;
  const ClockReading arrival{9000 * kMs, 9000 * kMs + kLead};
  for (const std::int64_t stamp :
       {std::int64_t{0}, kLead + 3000 * kMs, kLead + 9300 * kMs, std::numeric_limits<std::int64_t>::min(),
        std::numeric_limits<std::int64_t>::max()}) {
    EXPECT_EQ(stamps.to_monotonic(stamp, arrival), std::nullopt);
  }
  EXPECT_EQ(stamps.to_monotonic(kLead + 8990 * kMs, arrival), 8990 * kMs);
}

}  // namespace
}  // namespace calibd
