#include "drivers/imu/stream.h"

#include <random>

#include <gmock/gmock.h>

#include "test/drivers/imu/frames.h"

namespace calibd::imu::frames {
namespace {

constexpr std::int64_t kMilli = 1'000'000, kSecond = 1000 * kMilli, kHostStart = 500 * kSecond;

/// A device on a line with jitter. Its x rate and x acceleration tell the true time of what they measure.
struct Rig {
  explicit Rig(Kind device)
      : kind(std::move(device)), stream(decoder_for(kind.settings), kind.settings.baud.value_or(0)) {}

  void run(
      std::int64_t length_ns, const std::function<void(Bytes&)>& line = [](Bytes&) {}) {
    for (const std::int64_t end = now + length_ns; now < end; now += kind.period_ns, device_clock += kind.period_ns) {
      const double measured = static_cast<double>(now - kind.delay_ns) / 1e9;
      const double felt = measured - static_cast<double>(kind.acceleration_lag_ns) / 1e9;
      Bytes bytes = kind.frame(device_clock, {measured / 20, 0, 0}, {felt / 2, 0, 0});
      const std::int64_t on_the_line = std::ssize(bytes) * 10 * kSecond / kind.settings.baud.value_or(1);
      const auto jitter = static_cast<std::int64_t>(-1e6 * std::log((random() + 1.0) / 0x1p32));
      arrival = std::max({arrival, now + on_the_line + jitter, stalled_until});
      line(bytes);
      const auto more = stream.add(bytes, kHostStart + arrival);
      ASSERT_TRUE(more) << more.error().message;
      samples.insert(samples.end(), more->begin(), more->end());
    }
  }
  void lose(std::int64_t length_ns) {
    run(length_ns, [](Bytes& bytes) { bytes.clear(); });
  }

  static double truth(const ImuSample& sample) { return sample.rate[0] * 20; }

  void expect_true_times() const {
    ASSERT_FALSE(samples.empty());
    for (std::size_t i = 0; i < samples.size(); ++i) {
      ASSERT_NEAR(static_cast<double>(samples[i].time_ns - kHostStart) / 1e9, truth(samples[i]), 300e-6) << i;
      ASSERT_NEAR(samples[i].acceleration[0] * 2, truth(samples[i]), 300e-6) << i;
      ASSERT_TRUE(i == 0 || samples[i].time_ns > samples[i - 1].time_ns);
    }
    EXPECT_GT(truth(samples.back()), static_cast<double>(now) / 1e9 - 0.03);
  }

  /// Every period from the first sample to the last is delivered or counted, and once.
  void expect_accounted_for() const {
    const double periods = (truth(samples.back()) - truth(samples.front())) * 1e9 / static_cast<double>(kind.period_ns);
    EXPECT_EQ(samples.size() + stream.losses().missed + stream.losses().damaged, std::llround(periods) + 1U);
  }

  Kind kind;
  Stream stream;
  std::mt19937 random{1};
  std::int64_t now = 0, device_clock = 0, arrival = 0, stalled_until = 0;
  std::vector<ImuSample> samples;
};

class ImuStream : public testing::TestWithParam<int> {
 protected:
  Rig rig{kinds()[GetParam()]};
};
INSTANTIATE_TEST_SUITE_P(, ImuStream, testing::Range(0, 4),
                         [](const auto& test) { return kinds()[test.param].settings.protocol; });

TEST_P(ImuStream, StampsEverySampleWithoutJitterFromTheStartAndAcrossWraps) {
  rig.run(40 * kSecond);
  rig.expect_true_times();
  rig.expect_accounted_for();
  EXPECT_LT(Rig::truth(rig.samples.front()), 0.011);
  EXPECT_EQ(rig.stream.losses().missed + rig.stream.losses().damaged + rig.stream.losses().noise_bytes, 0U);
}

TEST_P(ImuStream, LosesNothingWhileTheReaderIsStalled) {
  for (const std::int64_t stall : {700 * kMilli, 128 * kMilli, 256 * kMilli, 3 * kSecond}) {
    rig.stalled_until = rig.now + stall;
    rig.run(stall + kSecond);
  }
  rig.expect_true_times();
  EXPECT_EQ(rig.stream.losses().missed + rig.stream.losses().damaged, 0U);
}

TEST_P(ImuStream, CountsGapsAlsoOfWholeWraps) {
  for (const std::int64_t gap :
       {20 * kMilli, 100 * kMilli, 128 * kMilli, 124 * kMilli, 1000 * kMilli, 32768 * kMilli}) {
    rig.run(2 * kSecond);
    rig.lose(gap);
  }
  rig.run(2 * kSecond);
  rig.expect_true_times();
  rig.expect_accounted_for();
}

TEST_P(ImuStream, SurvivesAStallThatOverflowsTheKernelsBuffer) {
  for (int i = 0; i < 2; ++i) {
    rig.stalled_until = rig.now + 900 * kMilli;
    rig.run(400 * kMilli);
    rig.lose(500 * kMilli);
    rig.run(3 * kSecond);
  }
  rig.expect_true_times();
}

TEST_P(ImuStream, FollowsADeviceThatRestarts) {
  for (const std::int64_t clock : {std::int64_t{0}, 20 * kSecond, 23500 * kMilli}) {
    rig.run(3 * kSecond);
    rig.lose(kSecond);
    rig.device_clock = clock;
  }
  rig.run(3 * kSecond);
  rig.expect_true_times();
  rig.expect_accounted_for();
}

TEST_P(ImuStream, CountsShortAndRepeatedFramesAsDamaged) {
  rig.run(kSecond);
  rig.run(rig.kind.period_ns, [](Bytes& bytes) { bytes.resize(20); });
  rig.run(kSecond);
  EXPECT_EQ(rig.stream.losses().damaged, 1U);
  EXPECT_EQ(rig.stream.losses().noise_bytes, 20U);
  rig.expect_accounted_for();
  rig.run(rig.kind.period_ns, [](Bytes& bytes) { bytes = bytes + bytes; });
  EXPECT_EQ(rig.stream.losses().damaged, 2U);
  rig.expect_true_times();
}

TEST_P(ImuStream, GivesNoWrongSampleFromANoisyLine) {
  rig.run(kSecond);
  rig.run(20 * kSecond, [&](Bytes& bytes) {
    if (rig.random() % 20 == 0) bytes[rig.random() % bytes.size()] ^= 1 << rig.random() % 8;
  });
  rig.run(kSecond);
  rig.expect_true_times();
  rig.expect_accounted_for();
  EXPECT_GT(rig.samples.size(), 22 * kSecond / rig.kind.period_ns * 8 / 10);
}

TEST(ImuTraps, XsensTimeAlsoWrapsAtTwoToThe32) {
  Kind kind = kinds()[2];
  kind.frame = [](std::int64_t time, const Triple& w, const Triple& a) {
    return xsens_frame(time / 100'000 - 15000, w, a);
  };
  Rig rig(kind);
  rig.run(3 * kSecond);
  rig.expect_true_times();
  EXPECT_EQ(rig.samples.size(), 299U);  // All but the first.
}

TEST(ImuTraps, XsensGnssPacketsFromThePastDisturbNothing) {
  Rig rig(kinds()[2]);
  rig.run(3 * kSecond, [](Bytes& bytes) { bytes += xsens_message(0x36, hex("701002 FAFF 106004 00000005")); });
  rig.expect_true_times();
  EXPECT_EQ(rig.samples.size(), 299U);
}

TEST(ImuTraps, EpsonsFilterRampIsDropped) {
  Kind kind = kinds()[0];
  kind.settings.filter_taps = 128;
  kind.delay_ns = 31'750'000;
  Rig rig(kind);
  rig.run(kSecond);
  EXPECT_EQ(rig.samples.size(), 250U - 16);
  EXPECT_NEAR(static_cast<double>(rig.samples[0].time_ns - kHostStart), 64e6 - 31.75e6, 300e3);
}

TEST(ImuTraps, AnAccelerometerThatLeadsIsAlignedToo) {
  Aligner aligner(-25);
  std::vector<ImuSample> aligned;
  for (std::int64_t time = 0; time < 100; time += 10) {
    aligner.add({{time, {}, {static_cast<double>(time + 25), 0, 0}}, time > 0}, aligned);
  }
  ASSERT_EQ(aligned.size(), 7U);
  for (const ImuSample& sample : aligned) EXPECT_DOUBLE_EQ(sample.acceleration[0], sample.time_ns);
}

TEST(ImuTraps, ValuesThatAreNotNumbersAreDamage) {
  Rig rig(kinds()[1]);
  rig.run(kSecond);
  rig.run(rig.kind.period_ns, [&](Bytes& bytes) { bytes = rig.kind.frame(rig.device_clock, {NAN, 0, 0}, {}); });
  rig.run(kSecond);
  rig.expect_true_times();
  EXPECT_EQ(rig.stream.losses().damaged, 1U);
}

TEST(ImuTraps, AnEpsonCounterOnAnotherClockGivesNoSamples) {
  Kind kind = kinds()[0];
  kind.frame = [](std::int64_t time, const Triple& w, const Triple& a) {
    return epson_frame(time / 16000 % 62500, w, a);
  };
  Rig rig(kind);
  rig.run(4 * kSecond);
  EXPECT_TRUE(rig.samples.empty());
  EXPECT_THAT(rig.stream.hindrance(), testing::HasSubstr("does not keep time"));
}

}  // namespace
}  // namespace calibd::imu::frames
