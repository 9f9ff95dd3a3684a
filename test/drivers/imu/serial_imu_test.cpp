#include "drivers/imu/serial_imu.h"

#include <gmock/gmock.h>

#include "test/drivers/imu/scripted_devices.h"

namespace calibd::imu::frames {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;

/// Starts the device, and checks that its samples come.
Identity start_and_read(Script& script, Settings settings, double acceleration_scale = 1) {
  const ScriptedDevice device(script);
  settings.port = device.path();
  const std::int64_t before = now_ns();
  auto imu = open(settings, {});
  if (!imu) throw std::runtime_error(imu.error().message);
  const auto samples = (*imu)->next_samples(0ms);
  EXPECT_FALSE(samples->empty());
  for (const ImuSample& sample : *samples) {
    EXPECT_NEAR(sample.acceleration[2], 9.5 * acceleration_scale, 1e-4);
    EXPECT_GT(sample.time_ns, before - 50'000'000);
    EXPECT_LT(sample.time_ns, now_ns());
  }
  return (*imu)->identity();
}

std::string refusal(Script&& script, Settings settings) {
  const ScriptedDevice device(script);
  settings.port = device.path();
  const auto imu = open(settings, {});
  if (imu) return "it opened";
  EXPECT_THAT(imu.error().message, testing::StartsWith(device.path()));
  return imu.error().message;
}

TEST(SerialImu, StartsAnEpsonThatIsStillStreamingAndMissesCommands) {
  EpsonScript script("G366PDG0");
  script.deaf_for = 2;
  script.windows[1][0x13] = 1;
  const Identity identity = start_and_read(script, {.protocol = "epson"}, 2);
  EXPECT_EQ(identity.model + " " + identity.serial + " " + identity.mode, "G366PDG0/16g X0000123 250 Hz, 16 taps");
  EXPECT_EQ(Bytes(&script.windows[1][0], &script.windows[1][16]), hex("00FE 0600 0003 0400 0100 0000 03F0 0070"));
}

TEST(SerialImu, GivesAG362ItsOwnRateCode) {
  EpsonScript script("G362PDC1");
  EXPECT_EQ(start_and_read(script, {.protocol = "epson", .rate_hz = 125, .filter_taps = 64}, 0.5).mode,
            "125 Hz, 64 taps");
  EXPECT_THAT(script.commands, AllOf(Contains(hex("85050D")), Contains(hex("86060D"))));
}

TEST(SerialImu, RefusesAnEpsonThatItCannotTrust) {
  const Settings epson{.protocol = "epson"};
  EXPECT_THAT(refusal(EpsonScript("G320PDG0"), epson), AllOf(HasSubstr("G320PDG0"), HasSubstr("G364PDC0")));
  EXPECT_THAT(refusal(EpsonScript("G362PDC1"), {.protocol = "epson", .rate_hz = 200}), HasSubstr("a G362 needs 125"));
  EXPECT_THAT(refusal(EpsonScript("G364PDC0"), {.protocol = "epson", .model = "G362"}), HasSubstr("it is a G364PDC0"));
  EpsonScript faulty("G364PDC0"), stuck("G364PDC0"), ranged("G366PDG0");
  faulty.windows[0][0x05] = 0x10;
  stuck.stuck = 0x0D;
  ranged.windows[1][0x13] = 2;
  EXPECT_THAT(refusal(std::move(faulty), epson), HasSubstr("DIAG_STAT is 1000"));
  EXPECT_THAT(refusal(std::move(stuck), epson), HasSubstr("0C holds 0003 where F003"));
  EXPECT_THAT(refusal(std::move(ranged), epson), HasSubstr("range code 02"));
}

TEST(SerialImu, StartsAVectorNavFromItsFactorySettings) {
  VectorNavScript script;
  script.deaf_for = script.garbles = 1;
  const Identity identity = start_and_read(script, {.protocol = "vectornav"});
  EXPECT_EQ(identity.model + " " + identity.serial + " " + identity.mode, "VN-100S-CR 0100012345 200 Hz");
  EXPECT_EQ(std::string(script.commands.back().begin(), script.commands.back().end()), "$VNWRG,75,3,4,01,0201*71\r\n");
}

TEST(SerialImu, PassesOnWhatAVectorNavRefuses) {
  VectorNavScript slow, other;
  slow.answers["VNWRG,75,3,4,01,0201"] = "VNERR,0C";
  other.answers["VNRRG,01"] = "VNRRG,01,VN-310";
  EXPECT_THAT(refusal(std::move(slow), {.protocol = "vectornav"}), HasSubstr("baud rate too low"));
  EXPECT_THAT(refusal(std::move(other), {.protocol = "vectornav"}), HasSubstr("VN-310"));
}

TEST(SerialImu, StartsAnXsensAlsoIfItMustBeReset) {
  for (const bool needs_reset : {false, true}) {
    XsensScript script;
    script.needs_reset = needs_reset;
    const Identity identity = start_and_read(script, {.protocol = "xsens"});
    EXPECT_EQ(identity.model + " " + identity.serial + " " + identity.mode, "MTi-30 037812AB 100 Hz");
    EXPECT_THAT(script.commands, Contains(hex("FAFFC014 1020FFFF 1060FFFF 40200064 80200064 E020FFFF CB")));
  }
  EXPECT_THAT(refusal(XsensScript(), {.protocol = "xsens", .rate_hz = 70}), HasSubstr("error 21"));
}

TEST(SerialImu, AsksAStim300ForItsRangeAndWaitsOutItsStart) {
  StimScript script;
  script.deaf_for = 1;
  script.configuration = stim_configuration({{17, 0x44}, {18, 0x40}});
  EXPECT_EQ(start_and_read(script, {.protocol = "stim300", .baud = 460800}, 2).mode, "250 Hz, 30g");
  EXPECT_THAT(refusal(StimScript(), {.protocol = "stim300", .baud = 460800, .rate_hz = 500}),
              HasSubstr("sends at 250 Hz"));
  EXPECT_THAT(refusal(StimScript(), {.protocol = "stim300", .baud = 460800, .model = "5g"}),
              HasSubstr("it is a 10g unit"));
}

TEST(SerialImu, SendsNothingIfItIsOnlyToListen) {
  XsensScript script;
  EXPECT_EQ(start_and_read(script, {.protocol = "xsens", .listen_only = true}).mode, "50 Hz");
  EXPECT_TRUE(script.commands.empty());
  EXPECT_THAT(refusal(XsensScript(), {.protocol = "xsens", .rate_hz = 100, .listen_only = true}),
              HasSubstr("sends at 50 Hz, not at 100 Hz"));
}

TEST(SerialImu, SaysWhatItHeardInstead) {
  EXPECT_THAT(refusal(XsensScript(), {.protocol = "vectornav"}), HasSubstr("Set protocol: \"xsens\""));
  EXPECT_THAT(refusal(VectorNavScript(), {.protocol = "vectornav", .listen_only = true}), HasSubstr("It sends text"));
  EXPECT_THAT(explain_bytes({}, {.baud = 9600}), HasSubstr("Nothing came at 9600 baud"));
  EXPECT_THAT(explain_bytes(hex("F0 0F 3C"), {.baud = 9600}), AllOf(HasSubstr("F0 0F 3C"), HasSubstr("baud rate")));
}

Error read_until_it_fails(Imu& imu) {
  for (int i = 0; i < 1000; ++i) {
    if (const auto samples = imu.next_samples(50ms); !samples) return samples.error();
  }
  return bad_input("it never failed");
}

TEST(SerialImu, FailsWhenThePortIsUnpluggedOrFallsSilent) {
  for (const bool unplugged : {true, false}) {
    XsensScript script;
    ScriptedDevice device(script);
    auto imu = open({.port = device.path(), .protocol = "xsens"}, {});
    ASSERT_TRUE(imu) << imu.error().message;
    unplugged ? device.unplug() : device.halt();
    EXPECT_THAT(read_until_it_fails(**imu).message,
                AllOf(HasSubstr(device.path()), HasSubstr(unplugged ? "the port is gone" : "Nothing came")));
  }
}

// Had it gone on, it would have ended with another fault.
TEST(SerialImu, CanBeStoppedWhileItStarts) {
  for (Kind kind : kinds()) {
    for (const bool listen_only : {false, true}) {
      const PseudoTerminal terminal;
      kind.settings.port = terminal.path();
      kind.settings.listen_only = listen_only;
      std::stop_source stop;
      const std::jthread stopper([&](const std::stop_token& ended) {
        terminal.await_raw(ended);
        stop.request_stop();
      });
      EXPECT_EQ(open(kind.settings, stop.get_token()).error().fault, Fault::kCancelled);
    }
  }
}

TEST(SerialImu, NamesTheSettingAtFault) {
  const std::vector<std::pair<Settings, std::string>> cases = {
      {{"", "epson"}, "port"},
      {{"p", "adis"}, "protocol"},
      {{"p", "epson", 0}, "baud"},
      {{"p", "epson", {}, 0}, "rate_hz"},
      {{"p", "epson", {}, 300}, "rate_hz"},
      {{"p", "epson", {}, 2000}, "rate_hz"},
      {{"p", "epson", 921600, 2000}, ""},
      {{"p", "epson", {}, {}, 3}, "filter_taps"},
      {{"p", "epson", {}, {}, {}, true, "G362"}, "filter_taps"},
      {{"p", "epson", {}, {}, 16, true}, "model"},
      {{"p", "epson", {}, {}, 16, true, "G366PDG0"}, "model"},
      {{"p", "vectornav", {}, 300}, "rate_hz"},
      {{"p", "vectornav", {}, 400}, "rate_hz"},
      {{"p", "vectornav", {}, {}, 16}, "filter_taps"},
      {{"p", "xsens", {}, {}, {}, false, "MTi"}, "model"},
      {{"p", "stim300", {}, {}, {}, true, "20g"}, "model"},
      {{"p", "stim300", {}, {}, {}, true, "80g/delayed"}, ""},
  };
  for (const auto& [settings, setting] : cases) EXPECT_EQ(find_mistake(settings).value_or(Mistake{}).setting, setting);
  EXPECT_EQ(protocol_names(), "epson, vectornav, xsens, stim300");
}

}  // namespace
}  // namespace calibd::imu::frames
