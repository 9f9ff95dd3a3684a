#include <random>

#include <gmock/gmock.h>

#include "daemon/ctl/formats/telemetry_csv.h"
#include "daemon/ctl/report/health_text.h"
#include "daemon/health/packet_size.h"
#include "daemon/store/events.h"
#include "daemon/wire/answers.h"
#include "daemon/wire/framing.h"
#include "test/support/packets.h"

// A health packet as it leaves the daemon, and as the ground prints it.
namespace calibd {
namespace {

using test::packet_of, testing::HasSubstr;
using Packet = v1::HealthPacket;

/// As a watcher gets it, under a command id of 8 bytes.
std::size_t bytes_on_the_wire(const Packet& packet) {
  v1::Answer answer = wire::answer_at(v1::Answer::PROGRESS);
  answer.set_command_id("12345678");
  *answer.mutable_telemetry()->add_packets() = packet;
  return wire::framed(answer).size();
}

TEST(PacketSize, TheWorstOfFourCamerasAnImuAndALaserFitsAndStillNamesTheDrift) {
  Packet packet = packet_of(std::vector<std::string>(6, std::string(32, 'x')), 40, [] { return UINT64_MAX; });
  packet.mutable_calibrations(17)->set_health(v1::DRIFTED);
  packet.mutable_calibrations(17)->set_id(UINT32_MAX - 1);
  const Packet sent = within_size(packet);
  EXPECT_LE(bytes_on_the_wire(sent), 256U);
  EXPECT_EQ(sent.sensors_size(), 6);
  EXPECT_EQ(sent.calibrations(0).id(), UINT32_MAX - 1);
  EXPECT_EQ(sent.calibrations().rbegin()->id(), 0U);
}

TEST(PacketSize, AnyValuesFitAndNoDriftOrStalePartIsHidden) {
  std::mt19937_64 random(1);
  const auto has = [](const Packet& packet, const auto& trouble) {
    return std::ranges::any_of(packet.calibrations(), trouble);
  };
  const auto has_drifted = [](const auto& calibration) { return calibration.health() == v1::DRIFTED; };
  for (int trial = 0; trial < 2000; ++trial) {
    std::vector<std::string> names;
    for (int i = 0; i < 6; ++i) names.emplace_back(1 + random() % 32, 'a' + i);
    const Packet packet = packet_of(names, random() % 12, [&] { return random() >> (random() % 64); });
    const Packet sent = within_size(packet);
    ASSERT_LE(bytes_on_the_wire(sent), 256U);
    ASSERT_EQ(has(sent, has_drifted), has(packet, has_drifted));
    ASSERT_EQ(has(sent, &Packet::ActiveCalibration::stale), has(packet, &Packet::ActiveCalibration::stale));
    for (int i = 0; i < 6; ++i) ASSERT_THAT(sent.sensors(i).name(), testing::AnyOf("", names[i]));
  }
}

TEST(PacketSize, AnOrdinaryRigLosesNothing) {
  Packet packet = packet_of({"navcam", "dockcam", "hazcam", "perchcam", "imu0", "laser0"}, 4, [] { return 16'383; });
  packet.set_time(UINT32_MAX);
  packet.set_sequence(31'000'000);  // Ten years.
  packet.set_uptime_seconds(31'000'000);
  EXPECT_EQ(within_size(packet).SerializeAsString(), packet.SerializeAsString());
}

TEST(HealthText, UsersTextStaysText) {
  v1::Telemetry telemetry;
  v1::Event& event = *telemetry.add_events() = make_event(v1::Event::ERROR, "c", "a,\"b\"\n\x1b[2J", " =cmd()");
  event.set_number(7);
  event.set_time(4'102'444'799);
  EXPECT_EQ(ctl::events_csv(telemetry),
            "number,time,severity,code,subject,job,calibration,health,message\n"
            "7,2099-12-31T23:59:59Z,ERROR,c,' =cmd(),,,,\"a,\"\"b\"\"\\x0a\\x1b[2J\"\n");
  EXPECT_EQ(ctl::line_of(event), "2099-12-31T23:59:59Z  event 7  ERROR c: a,\"b\"\\x0a\\x1b[2J\n");
}

TEST(HealthText, EachSensorHasItsColumnsThoughTheRigChanges) {
  v1::Telemetry telemetry;
  *telemetry.add_packets() = packet_of({"a"}, 0, [] { return 1; });
  *telemetry.add_packets() = packet_of({"", "a"}, 1, [] { return 250; });
  EXPECT_THAT(
      ctl::packets_csv(telemetry),
      testing::AllOf(HasSubstr(",a_state,a_rate_hz,a_drops,sensor#1_state,sensor#1_rate_hz,sensor#1_drops,active1_id,"),
                     HasSubstr(",1,NOMINAL,0.01,1,,,,,,,,\n"),
                     HasSubstr(",DEGRADED,2.50,250,DEGRADED,2.50,250,250,250,DRIFTED,250,0\n")));
}

}  // namespace
}  // namespace calibd
