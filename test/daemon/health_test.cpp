#include <fmt/format.h>
#include <gmock/gmock.h>
#include <sys/eventfd.h>

#include "daemon/health/packet_size.h"
#include "daemon/health/retention.h"
#include "daemon/health/telemetry.h"
#include "daemon/service/config.h"
#include "daemon/wire/answers.h"
#include "test/support/packets.h"
#include "test/support/processes.h"

namespace calibd {
namespace {

using testing::ElementsAre, testing::HasSubstr, testing::IsEmpty;
using Packet = v1::HealthPacket;

/// Telemetry on a real store, with a clock and sensors that the test moves.
class HealthTracking : public testing::Test {
 protected:
  HealthTracking() {
    status.set_free_megabytes(1000);
    status.add_cameras()->mutable_camera()->set_name("cam0");
    config.mutable_health()->set_period_seconds(1);
  }

  void start() {
    telemetry.reset();
    store.reset();
    store = std::move(*Store::open(scratch / "store"));
    store->database.run_script("PRAGMA synchronous = OFF");
    telemetry.emplace(
        *store, config, [this](const v1::Snapshot&) { return status; }, [this] { return now; });
    telemetry->begin();
  }
  void pass(int seconds, int delivered = 0, int missed = 0) {
    for (int i = 0; i < seconds; ++i) {
      now = {now.seconds + 1, now.wall + 1};
      camera().mutable_counts()->set_delivered(camera().counts().delivered() + delivered);
      camera().mutable_counts()->set_missed(camera().counts().missed() + missed);
      telemetry->tick();
    }
  }
  v1::SensorHealth& camera() { return *status.mutable_cameras(0)->mutable_health(); }
  Packet::Sensor sensor(int index = 0) { return telemetry->health().sensors(index); }

  /// Of the events since the last call.
  std::vector<std::string> codes() {
    std::vector<std::string> found;
    for (const v1::Event& event : store->events.page(std::exchange(seen_, store->events.last().number()), 1000))
      found.push_back(event.code());
    return found;
  }
  v1::Telemetry fetch(const std::string& request) {
    return *telemetry->fetch(test::command("fetch_telemetry {" + request + "}").fetch_telemetry());
  }

  Status watch(const std::string& request) {
    outbox->wake = std::make_shared<Descriptor>(::eventfd(0, EFD_NONBLOCK));
    return telemetry->watch(test::command("watch_telemetry {" + request + "}").watch_telemetry(), {outbox, "w"});
  }
  /// Reads what waits for the watcher.
  v1::Telemetry hear() {
    wire::FrameReader reader;
    reader.append(std::exchange(outbox->bytes, ""));
    v1::Answer all;
    while (const auto message = *reader.next()) all.MergeFromString(*message);
    return all.telemetry();
  }

  void activate_lens(const std::string& name, double focal_length) {
    v1::Calibration candidate;
    candidate.set_accepted(true);
    v1::CameraEstimate& lens = (*candidate.mutable_cameras())[name];
    lens.mutable_resolution()->Resize(2, 480);
    lens.add_intrinsics(focal_length);
    v1::Activate command;
    command.set_calibration(store->calibrations.add(candidate));
    ASSERT_TRUE(store->calibrations.activate(command, "id"));
  }
  /// Of all active parts.
  void check(const char* procedure, v1::Health health) {
    v1::Calibration result;
    result.set_procedure(procedure);
    result.set_health(health);
    result.set_job(++jobs_);
    const v1::Snapshot active = store->calibrations.active_snapshot();
    for (const auto& entry : active.entries()) result.add_checked()->set_hash(entry.part().hash());
    store->checks.record(result, active);
  }
  std::string standing() {
    std::string text;
    const Packet packet = telemetry->health();
    for (const auto& entry : packet.calibrations())
      text += fmt::format("{}:{} ", entry.id(), Health_Name(entry.health()));
    return text;
  }

  test::Scratch scratch;
  v1::Config config;
  v1::Status status;
  Moment now = Moment::now();
  std::unique_ptr<Store> store;
  std::optional<Telemetry> telemetry;
  std::shared_ptr<Outbox> outbox = std::make_shared<Outbox>();

 private:
  std::uint64_t seen_ = 0;
  std::uint32_t jobs_ = 0;
};

TEST_F(HealthTracking, GivesRateAndDropsAndPassesOverABlip) {
  start();
  EXPECT_EQ(sensor().state(), Packet::IDLE);
  camera().set_state(v1::SensorHealth::OPEN);
  camera().mutable_counts()->set_delivered(UINT32_MAX - 400);  // It wraps within the window.
  pass(20, 30, 1);
  EXPECT_EQ(sensor().state(), Packet::NOMINAL);
  EXPECT_EQ(sensor().rate_centihertz(), 3000U);
  EXPECT_EQ(sensor().drops(), 20U);
  camera().set_state(v1::SensorHealth::LOST);
  pass(2);
  camera().set_state(v1::SensorHealth::OPEN);
  pass(20, 30);
  camera().set_state(v1::SensorHealth::CLOSED);
  pass(1);
  EXPECT_EQ(sensor().state(), Packet::IDLE);
  EXPECT_EQ(sensor().rate_centihertz(), 0U);
  EXPECT_THAT(codes(), ElementsAre("started"));
}

TEST_F(HealthTracking, AFlappingSensorFailsOnceAndRecoversOnce) {
  start();
  for (int flaps = 0; flaps < 10; ++flaps) {
    camera().set_state(v1::SensorHealth::LOST);
    pass(3);
    camera().set_state(v1::SensorHealth::OPEN);
    pass(5, 30);
    ASSERT_EQ(telemetry->health().state(), Packet::FAILED);
  }
  pass(1, 30);
  EXPECT_EQ(telemetry->health().state(), Packet::NOMINAL);
  EXPECT_THAT(codes(), ElementsAre("started", "sensor_failed", "sensor_recovered"));
}

TEST_F(HealthTracking, DropsReopeningsAndAWrongLensEachDegrade) {
  start();
  camera().set_state(v1::SensorHealth::OPEN);
  const auto degrades = [&](const char* why) {
    EXPECT_EQ(sensor().state(), Packet::DEGRADED);
    EXPECT_THAT(store->events.last().message(), HasSubstr(why));
    status.mutable_cameras(0)->clear_mismatch();
    pass(16, 30);
    EXPECT_EQ(sensor().state(), Packet::NOMINAL);
  };
  pass(3, 27, 3);
  degrades("cam0 is degraded: it dropped 9 of its last 90");
  camera().mutable_counts()->set_reopened(2);
  pass(3, 30);
  degrades("reopened 2 times");
  status.mutable_cameras(0)->set_mismatch("made for 640x480");
  pass(3, 30);
  degrades("made for 640x480");
}

TEST_F(HealthTracking, ALaserIsInUseIfItHasShoneAndFailsWithItsFault) {
  v1::LaserStatus& laser = *status.add_lasers();
  laser.set_name("laser0");
  start();
  laser.set_on_seconds(0.2);
  pass(1);
  EXPECT_EQ(sensor(1).state(), Packet::NOMINAL);
  pass(1);
  EXPECT_EQ(sensor(1).state(), Packet::IDLE);
  laser.set_fault("no answer");
  pass(3);
  EXPECT_EQ(sensor(1).state(), Packet::FAILED);
  EXPECT_EQ(store->events.last().subject(), "laser0");
}

TEST_F(HealthTracking, OnlyTheProcedureThatFoundADriftClearsIt) {
  start();
  activate_lens("cam0", 500);
  EXPECT_EQ(standing(), "1:UNCHECKED ");
  check("laser-check", v1::HEALTHY);
  check("laser-check", v1::HEALTHY);
  check("laser-check", v1::DRIFTED);
  EXPECT_THAT(codes(), ElementsAre("started", "activated", "calibration_health", "calibration_health"));
  start();
  check("laser-check", v1::INCONCLUSIVE);
  check("epipolar-check", v1::HEALTHY);
  EXPECT_EQ(standing(), "1:DRIFTED ");
  EXPECT_EQ(telemetry->health().state(), Packet::DEGRADED);
  EXPECT_THAT(codes(), ElementsAre("started"));
  check("laser-check", v1::HEALTHY);
  EXPECT_EQ(standing(), "1:HEALTHY ");
  check("epipolar-check", v1::INCONCLUSIVE);
  EXPECT_EQ(standing(), "1:INCONCLUSIVE ");
}

TEST_F(HealthTracking, ReplacingOnePartOfADriftLeavesTheOthersInDoubtUntilARollback) {
  start();
  activate_lens("cam0", 500);
  activate_lens("cam1", 500);
  check("target-check", v1::DRIFTED);
  codes();
  activate_lens("cam1", 510);
  EXPECT_EQ(standing(), "1:INCONCLUSIVE 3:UNCHECKED ");
  ASSERT_TRUE(store->calibrations.roll_back("id"));
  EXPECT_EQ(standing(), "1:DRIFTED 2:DRIFTED ");
  EXPECT_THAT(codes(), ElementsAre("activated", "calibration_health", "rolled_back", "calibration_health",
                                   "calibration_health"));
}

TEST_F(HealthTracking, AnEventIsUndoneWithItsChangeAndNobodyHearsOfIt) {
  start();
  ASSERT_TRUE(watch("after_event: 1"));
  {
    const Transaction abandoned(store->database);
    activate_lens("cam0", 500);
  }
  telemetry->advance();
  EXPECT_THAT(hear().events(), IsEmpty());
  const v1::Event event = store->events.add(make_event(v1::Event::INFO, "note", "\n\xff" + std::string(9000, 'x')));
  telemetry->advance();
  EXPECT_EQ(event.number(), 2U);
  EXPECT_THAT(event.message(), testing::AllOf(testing::StartsWith("\\x0a\\xffx"), testing::SizeIs(400)));
  EXPECT_EQ(hear().events(0).SerializeAsString(), event.SerializeAsString());
}

TEST_F(HealthTracking, KeepsTheNewestAtItsPeriodAndNumbersOnAfterARestart) {
  config.mutable_health()->set_period_seconds(3);
  config.mutable_health()->set_packets_kept(5);
  config.mutable_health()->set_events_kept(1);
  start();
  pass(300);
  EXPECT_LT(store->database.integer("SELECT count(*) FROM packets"), 5 + 32);
  start();
  EXPECT_THAT(store->events.last().message(), HasSubstr("not clean"));
  pass(1);
  telemetry->end();
  start();
  const v1::Telemetry kept = fetch("after_packet: 0 after_event: 0");
  ASSERT_EQ(kept.packets_size(), 5);
  EXPECT_EQ(kept.packets(4).sequence(), 101U);
  EXPECT_EQ(kept.packets(1).time() - kept.packets(0).time(), 3U);
  ASSERT_EQ(kept.events_size(), 1);
  EXPECT_EQ(kept.events(0).number(), 4U);
  EXPECT_THAT(kept.events(0).message(), HasSubstr("after a clean stop"));
  EXPECT_EQ(fetch("after_packet: 18446744073709551615 after_event: 18446744073709551615").ByteSizeLong(), 0U);
  EXPECT_THAT(watch("after_packet: 102").error().message, HasSubstr("the last is 101"));
  EXPECT_THAT(watch("").error().message, HasSubstr("asks for nothing"));
}

TEST_F(HealthTracking, AWatcherThatStallsCostsLittleMemoryAndMissesNothing) {
  start();
  ASSERT_TRUE(watch("after_packet: 0 after_event: 0"));
  for (int i = 0; i < 3000; ++i) {
    store->events.add(make_event(v1::Event::INFO, "note", std::string(390, 'x')));
    store->events.take_news();  // It spares the log.
    pass(1);
  }
  EXPECT_LT(outbox->bytes.size(), 2 * Downlink::kMostUnreadBytes);
  v1::Telemetry all;
  for (int second = 0; second < 20; ++second, pass(1)) all.MergeFrom(hear());
  ASSERT_EQ(all.events_size(), 3001);
  ASSERT_EQ(all.packets_size(), 3019);
  for (int i = 0; i < all.events_size(); ++i) ASSERT_EQ(all.events(i).number(), i + 1U);
  for (int i = 0; i < all.packets_size(); ++i) ASSERT_EQ(all.packets(i).sequence(), i + 1U);
}

TEST_F(HealthTracking, AWatcherWithNoNewsStillHearsThatTheLinkIsAlive) {
  start();
  ASSERT_TRUE(watch("after_event: 1"));
  hear();
  pass(19);
  EXPECT_THAT(outbox->bytes, IsEmpty());
  pass(2);
  EXPECT_EQ(outbox->bytes.size(), 12U);
}

TEST_F(HealthTracking, AStoreThatTakesNothingIsToldLiveAndItsEventsWait) {
  start();
  pass(2);
  ASSERT_TRUE(watch("after_packet: 2 after_event: 1"));
  store->database.run_script("PRAGMA query_only = ON");
  camera().set_state(v1::SensorHealth::LOST);
  pass(30);
  const v1::Telemetry meanwhile = hear();
  ASSERT_EQ(meanwhile.packets_size(), 30);
  EXPECT_EQ(meanwhile.packets(0).sequence(), 0U);
  EXPECT_EQ(meanwhile.packets(0).store(), Packet::FAILED);
  store->database.run_script("PRAGMA query_only = OFF");
  pass(5);
  EXPECT_THAT(codes(), ElementsAre("started", "store_fault", "sensor_failed", "store_recovered"));
  EXPECT_EQ(hear().packets(0).sequence(), 3U);
  EXPECT_EQ(telemetry->health().store(), Packet::NOMINAL);
}

TEST_F(HealthTracking, IsToldEvenIfTheStoreCannotBeRead) {
  start();
  activate_lens("cam0", 500);
  pass(1);
  store->database.run_script("DROP TABLE packets; DROP TABLE events; DROP TABLE snapshots");
  camera().set_state(v1::SensorHealth::LOST);
  pass(3);
  EXPECT_EQ(telemetry->health().store(), Packet::FAILED);
  EXPECT_EQ(sensor().state(), Packet::FAILED);
  EXPECT_EQ(standing(), "1:UNCHECKED ");
}

TEST_F(HealthTracking, FreeSpaceNearItsLimitIsToldOnce) {
  start();
  for (const double megabytes : {63, 65, 63, 127}) {
    status.set_free_megabytes(megabytes);
    pass(1);
    EXPECT_EQ(telemetry->health().store(), Packet::DEGRADED);
  }
  status.set_free_megabytes(128);
  pass(1);
  EXPECT_THAT(codes(), ElementsAre("started", "store_low", "store_roomy"));
}

TEST_F(HealthTracking, AgesAndThePeriodHoldWhenTheClockJumps) {
  start();
  activate_lens("cam0", 500);
  check("laser-check", v1::HEALTHY);
  codes();
  const auto ages = [&] {
    const Packet::ActiveCalibration calibration = telemetry->health().calibrations(0);
    return std::vector{calibration.age_minutes(), calibration.check_age_minutes()};
  };
  now = {now.seconds + 630, now.wall + 630};  // Asleep.
  pass(1);
  EXPECT_THAT(ages(), ElementsAre(10, 10));
  now.wall += 86'400;
  pass(60);
  EXPECT_THAT(ages(), ElementsAre(11, 11));
  const std::int64_t date = std::exchange(now.wall, 20);  // It boots in 1970, and is told the date a minute later.
  start();
  pass(60);
  EXPECT_THAT(ages(), ElementsAre(12, 12));
  now.wall = date;
  pass(60);
  EXPECT_THAT(ages(), ElementsAre(13, 13));
  EXPECT_EQ(telemetry->health().sequence(), 181U);
  EXPECT_THAT(codes(), ElementsAre("clock_jumped", "started", "clock_jumped", "clock_jumped"));
}

TEST_F(HealthTracking, TheLargestRowsStayWithinTheirShareOfAQuota) {
  config.mutable_quota()->set_store_megabytes(2);
  start();
  const std::int64_t before = store->size_in_bytes();
  Packets packets(store->database, retention_of(config).packets);
  Packet packet = within_size(test::packet_of({6, "camera"}, 9, [] { return UINT64_MAX; }));
  for (int i = 1; i <= 2000; ++i) {
    packet.set_sequence(i);
    packets.add(packet);
    store->events.add(make_event(v1::Event::ERROR, "calibration_health", std::string(999, 'x'), std::string(99, 'x')));
  }
  EXPECT_LT(store->size_in_bytes() - before, 2 * 200'000);
}

TEST_F(HealthTracking, OpensAStoreOfFormatThree) {
  Database(scratch.write("store/store.sqlite", ""))
      .run_script(test::contents(CALIBD_SOURCE_DIR "/test/daemon/store/format_3.sql").c_str());
  start();
  EXPECT_EQ(store->events.last().severity(), v1::Event::INFO);
  EXPECT_EQ(store->calibrations.active_snapshot().entries(0).part().lens().intrinsics(0), 500);
  check("target-check", v1::HEALTHY);
  pass(1);
  EXPECT_EQ(fetch("after_packet: 0").packets(0).calibrations(0).health(), v1::HEALTHY);
}

TEST_F(HealthTracking, MistakesInItsConfigurationHaveTheirLine) {
  const auto mistake = [&](const std::string& text) {
    const auto settings =
        read_config(scratch.write("config", "quota { store_megabytes: 10 }\nhealth {\n" + text + "}"));
    return settings ? "none" : settings.error().message;
  };
  EXPECT_THAT(mistake("period_seconds: 0"), HasSubstr("line 3: health.period_seconds: it is 0; give a value from 0.1"));
  EXPECT_THAT(mistake("period_seconds: nan"), HasSubstr("line 3: health.period_seconds"));
  EXPECT_THAT(mistake("packets_kept: 0"), HasSubstr("line 3: health.packets_kept"));
  EXPECT_THAT(mistake("events_kept: 4000000000"), HasSubstr("line 3: health.events_kept"));
  EXPECT_THAT(mistake("monitor_cpu_share: 5"), HasSubstr("line 3: health.monitor_cpu_share"));
  EXPECT_THAT(mistake("packets_kept: 100000"), HasSubstr("line 2: health: its packets and events can take 30 MB"));
  EXPECT_EQ(mistake("packets_kept: 10000"), "none");
}

}  // namespace
}  // namespace calibd
