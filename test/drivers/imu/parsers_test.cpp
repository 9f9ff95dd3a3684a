#include <random>

#include <gmock/gmock.h>

#include "drivers/imu/stim300/stim300.h"
#include "test/drivers/imu/frames.h"

namespace calibd::imu::frames {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

constexpr Triple kRate = {0.5, -1.25, 2}, kAcceleration = {-3.5, 0.25, 9.75};

Decoded decode_one(const Decoder& decoder, const Bytes& message) {
  const Scan scan = decoder.scan(message);
  if (scan.kind != Scan::Kind::kMessage || scan.size != message.size()) throw std::runtime_error("not one message");
  return decoder.decode(message);
}

Decoder decoder_of(const std::string& protocol, const std::string& model = "") {
  return decoder_for({.protocol = protocol, .filter_taps = 16, .model = model});
}

void expect_reading(const Decoded& decoded, const Triple& rate, const Triple& acceleration) {
  EXPECT_THAT(std::get<Reading>(decoded).rate, Pointwise(DoubleNear(1e-5), rate));
  EXPECT_THAT(std::get<Reading>(decoded).acceleration, Pointwise(DoubleNear(1e-4), acceleration));
}

Triple times(const Triple& values, double factor) {
  return {values[0] * factor, values[1] * factor, values[2] * factor};
}

TEST(ImuParsers, ReadEachProtocolInSiUnits) {
  for (const Kind& kind : kinds()) {
    const Decoded decoded = decode_one(decoder_for(kind.settings), kind.frame(0, kRate, kAcceleration));
    expect_reading(decoded, kRate, kAcceleration);
    EXPECT_FALSE(std::get<Reading>(decoded).saturated);
  }
}

TEST(ImuParsers, ScaleAnEpsonByItsModel) {
  const Bytes frame = epson_frame(0, kRate, kAcceleration);
  expect_reading(decode_one(decoder_of("epson", "G362PDC1"), frame), times(kRate, 0.33), times(kAcceleration, 0.5));
  expect_reading(decode_one(decoder_of("epson", "G370PDT0/16g"), frame), times(kRate, 0.44), times(kAcceleration, 2));
}

TEST(ImuParsers, MarkSaturation) {
  const auto saturated = [](const Decoder& decoder, const Bytes& frame) {
    return std::get<Reading>(decode_one(decoder, frame)).saturated;
  };
  EXPECT_TRUE(saturated(decoder_of("epson", "G366PDG0/8g"), epson_frame(0, kRate, {0, -8.192 * kG, 0})));
  EXPECT_TRUE(saturated(decoder_of("epson", "G366PDG0/8g"), epson_frame(0, kRate, kAcceleration, 0xFFFC)));
  EXPECT_TRUE(saturated(decoder_of("vectornav"), vectornav_frame(0, {0, 0, -2000 * kDegree}, kAcceleration)));
  EXPECT_TRUE(saturated(decoder_of("vectornav"), vectornav_frame(0, kRate, {16 * kG, 0, 0})));
  EXPECT_TRUE(saturated(decoder_of("xsens"), xsens_frame(0, kRate, kAcceleration, 0x082007)));
  EXPECT_TRUE(saturated(decoder_of("stim300", "10g"), stim_frame(0, kRate, kAcceleration, 0x11)));
}

TEST(ImuParsers, DropWhatTheDeviceFlags) {
  const auto flagged = [](const Decoder& decoder, const Bytes& frame) {
    return std::get<NoReading>(decode_one(decoder, frame)).flagged;
  };
  EXPECT_TRUE(flagged(decoder_of("epson", "G366PDG0/8g"), epson_frame(0, kRate, kAcceleration, 0xFEFD)));
  EXPECT_TRUE(flagged(decoder_of("xsens"), xsens_message(0x36, hex("106004 0000"))));
  EXPECT_TRUE(flagged(decoder_of("xsens"), xsens_message(0x36, hex("802004 00000000"))));
  for (const int status : {0x80, 0x20, 0x09}) {
    EXPECT_TRUE(flagged(decoder_of("stim300", "10g"), stim_frame(0, kRate, kAcceleration, status)));
  }
  EXPECT_FALSE(flagged(decoder_of("stim300", "10g"), stim_frame(0, kRate, kAcceleration, 0x40)));
}

TEST(ImuParsers, TakeOnlyAVectorNavsRawRate) {
  const Bytes time = little(5, 8), rate = floats(kRate, little), acceleration = floats(kAcceleration, little);
  const Bytes filtered = floats({7, 7, 7}, little);
  const Decoder decoder = decoder_of("vectornav");
  expect_reading(decode_one(decoder, vectornav_binary(hex("01 2102") + time + filtered + acceleration + rate)), kRate,
                 kAcceleration);
  expect_reading(decode_one(decoder, vectornav_binary(hex("06 0100 0C04") + time + acceleration + rate + filtered)),
                 kRate, kAcceleration);
  const Decoded without = decode_one(decoder, vectornav_binary(hex("01 2101") + time + filtered + acceleration));
  EXPECT_THAT(std::get<NoReading>(without).why, HasSubstr("raw rate"));
}

TEST(ImuParsers, ReadXsensNumbersInEveryFormatAndLongMessages) {
  const Bytes head = hex("7010C8") + Bytes(200) + hex("7020C8") + Bytes(200) + hex("106004 00000001");
  const Bytes items = hex("80210C 00080000 FFEC0000 00200000 402212 80000000FFFC 400000000000 C00000000009");
  expect_reading(decode_one(decoder_of("xsens"), xsens_message(0x36, head + items)), kRate, kAcceleration);
  const Bytes doubles = hex("802318 3FE0000000000000 BFF4000000000000 4000000000000000 40200C");
  expect_reading(decode_one(decoder_of("xsens"), xsens_message(0x36, head + doubles + floats(kAcceleration, big))),
                 kRate, kAcceleration);
}

TEST(ImuParsers, ScaleAStim300ByItsConfiguration) {
  const auto decoder = [](const std::vector<std::pair<int, int>>& changes) {
    return stim300::decoder(*stim300::read_configuration(stim_configuration(changes)));
  };
  const Bytes frame = stim_frame(0, kRate, kAcceleration);
  expect_reading(decode_one(decoder({{17, 0x33}, {18, 0x30}}), frame), kRate, times(kAcceleration, 0.5));
  expect_reading(decode_one(decoder({{17, 0x44}, {18, 0x40}}), frame), kRate, times(kAcceleration, 2));
  expect_reading(decode_one(decoder({{17, 0x66}, {18, 0x60}}), frame), kRate, times(kAcceleration, 8));
  expect_reading(decode_one(decoder({{5, 0x71}, {8, 0x71}}), frame), times(kRate, 250.0 / 128),
                 times(kAcceleration, 250 / 8.0 / kG));

  EXPECT_EQ(decoder({{5, 0x78}}).timing.acceleration_lag_ns, 0);
  EXPECT_EQ(decoder({{6, 0}, {7, 0}}).timing.delay_ns, 24'700'000 + 500'000);
  EXPECT_EQ(decoder({{6, 0}, {7, 0}}).timing.acceleration_lag_ns, 6'300'000 - 24'700'000);
  EXPECT_EQ(decoder({{5, 0x72}}).timing.delay_ns, 2'200'000 + 1'750'000 + 500'000);
}

TEST(ImuParsers, RefuseAStim300WhoseNumbersCannotBeUsed) {
  const auto refusal = [](int at, int value) {
    return stim300::read_configuration(stim_configuration({{at, value}})).error().message;
  };
  EXPECT_THAT(refusal(17, 0x22), HasSubstr("range codes 220"));
  EXPECT_THAT(refusal(3, 0xA2), HasSubstr("trigger"));
  EXPECT_THAT(refusal(5, 0x73), HasSubstr("gyro has output unit 3"));
  EXPECT_THAT(refusal(8, 0x30), HasSubstr("axis of its accelerometer is off"));
  EXPECT_THAT(refusal(6, 0x43), HasSubstr("filters"));
  EXPECT_THAT(std::get<Error>(decode_one(decoder_of("stim300", "30g"), stim_configuration())).message,
              HasSubstr("a 10 g unit"));
}

// One wrong byte is within the reach of every check, the 8-bit sum included.
TEST(ImuParsers, LoseOnlyTheFramesThatWereHit) {
  std::mt19937 random(1);
  for (const Kind& kind : kinds()) {
    const Decoder decoder = decoder_for(kind.settings);
    Bytes stream;
    std::vector<Bytes> sound, found;
    for (int i = 0; i < 3000; ++i) {
      Bytes frame = kind.frame(i * kind.period_ns, times(kRate, std::sin(i)), times(kAcceleration, std::cos(i)));
      if (random() % 5 == 0) {
        frame[random() % frame.size()] ^= 1 + random() % 255;
      } else {
        sound.push_back(frame);
      }
      stream += frame;
    }
    stream += Bytes(2100);
    Framer framer(decoder.scan);
    for (std::size_t at = 0, size = 0; at < stream.size(); at += size) {
      size = std::min<std::size_t>(1 + random() % 100, stream.size() - at);
      framer.append(ByteView(stream).subspan(at, size));
      while (const auto message = framer.next()) {
        if (std::holds_alternative<Reading>(decoder.decode(*message)))
          found.emplace_back(message->begin(), message->end());
      }
    }
    EXPECT_TRUE(found == sound) << kind.settings.protocol << ": " << found.size() << " of " << sound.size();
    EXPECT_GT(framer.losses().damaged, (3000 - sound.size()) * 3 / 4);
    EXPECT_LE(framer.losses().damaged, 3000 - sound.size());
  }
}

TEST(ImuParsers, FindNoSampleInNoiseAndKeepLittleOfIt) {
  std::mt19937 random(2);
  const Bytes likely = hex("FA FA FF FF 36 01 80 0D 24 56 4E 2A 91 BC 00 07");
  for (const Kind& kind : kinds()) {
    const Decoder decoder = decoder_for(kind.settings);
    Framer framer(decoder.scan);
    for (int piece = 0; piece < 1000; ++piece) {
      Bytes noise(random() % 200);
      for (std::uint8_t& byte : noise) byte = random() % 2 == 0 ? likely[random() % likely.size()] : random();
      framer.append(noise);
      while (const auto message = framer.next())
        ASSERT_FALSE(std::holds_alternative<Reading>(decoder.decode(*message)));
      ASSERT_LE(framer.waiting_bytes(), 2055U);
    }
  }
}

}  // namespace
}  // namespace calibd::imu::frames
