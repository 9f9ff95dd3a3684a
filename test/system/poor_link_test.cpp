#include <csignal>
#include <future>
#include <random>
#include <set>

#include <gmock/gmock.h>

#include "test/support/astrobee.h"
#include "test/support/eventually.h"
#include "test/support/linked_daemon.h"
#include "test/support/proxy.h"
#include "test/support/upload_script.h"

namespace calibd {
namespace {

using namespace std::chrono_literals;
using test::command;
using testing::HasSubstr;

std::vector<std::string> audited(const test::Run& audit) {
  std::vector<std::string> verbs;
  const auto list = test::from_json<v1::AuditList>(audit.out);
  for (const v1::AuditEntry& entry : list.entries())
    verbs.push_back(entry.command().substr(0, entry.command().find(' ')) + (entry.has_failure() ? "!" : ""));
  return verbs;
}

TEST(PoorLink, TheDemosRecalibrationIsDoneOnceThroughManyCuts) {
  const test::LinkedDaemon robot("", test::astrobee_text(true));
  const test::Proxy proxy(robot.address, {.bits_per_second = 192'000, .delay_seconds = 0.02, .cut_seconds = 0.4});
  for (const test::Words& words : {test::Words{"capture", "--camera", "navcam", "--camera", "hazcam"},
                                   {"solve", "cameras", "stored:1"},
                                   {"compare", "2", "active"},
                                   {"activate", "2", "--replaces", "1"}}) {
    const test::Run run = robot.calibctl("ground", words, proxy.address());
    ASSERT_EQ(run.exit, 0) << run.err;
  }
  EXPECT_GE(proxy.cuts(), 1);
  EXPECT_EQ(robot.status().active_calibration(), 2U);
  EXPECT_THAT(audited(robot.daemon->calibctl({"audit", "--json"})),
              testing::ElementsAre("start_capture", "solve", "activate"));
}

TEST(PoorLink, AnUploadAndADownloadGoOnByThemselves) {
  const test::LinkedDaemon robot;
  const std::string recording = robot.scratch / "recording";
  ASSERT_EQ(test::calibctl({"simulate", recording, "--views", "2"}).exit, 0);
  const test::Proxy proxy(robot.address, {.bits_per_second = 8e6, .delay_seconds = 0.002, .cut_seconds = 0.15});
  const test::Run up = robot.calibctl("ground", {"upload", recording}, proxy.address());
  EXPECT_EQ(up.exit, 0) << up.err;
  EXPECT_THAT(up.err, HasSubstr("the link is back"));
  const test::Run down =
      robot.calibctl("science", {"download", "stored:1", "--out", robot.scratch / "far"}, proxy.address());
  EXPECT_EQ(down.exit, 0) << down.err;
  EXPECT_THAT(down.err, HasSubstr("the link is back"));

  ASSERT_EQ(robot.daemon->calibctl({"upload", recording}).exit, 0);
  ASSERT_EQ(robot.daemon->calibctl({"download", "stored:2", "--out", robot.scratch / "near"}).exit, 0);
  int files = 0;
  for (const auto& file : std::filesystem::recursive_directory_iterator(robot.scratch / "near")) {
    if (!file.is_regular_file()) continue;
    ++files;
    const auto name = std::filesystem::relative(file, robot.scratch / "near");
    EXPECT_TRUE(test::contents(robot.scratch / "far" / name) == test::contents(file)) << name;
  }
  EXPECT_GE(files, 4);
}

TEST(PoorLink, AnAnswerOvertakesBulkData) {
  const test::LinkedDaemon robot("downlink_bits_per_second: 2400");
  ctl::Client local = robot.daemon->connect();
  for (const v1::Command& step : test::upload_script(1, 3, 1)) ASSERT_TRUE(local.ask(step));
  // The frame takes a minute at that rate.
  ctl::Line bulk = std::move(*ctl::Line::open(robot.address, robot.key("ground")));
  bulk.send(command("id: 'first' get_active {}"));
  bulk.send(command("id: 'bulk' fetch_recording { recording: 1 pixels { camera: 'cam0' time_ns: -1 } }"));
  bulk.send(command("id: 'last' get_active {}"));
  const double before = robot.status().bytes_sent();
  ASSERT_EQ(bulk.receive(true)->command_id(), "first");
  const auto status = robot.connect("ground").ask(command("get_status {}"));
  EXPECT_LT(status->status().bytes_sent() - before, 10'000);
}

TEST(PoorLink, ALinkThatIsNotThereIsWaitedForOnlyIfAsked) {
  test::LinkedDaemon robot;
  robot.daemon->stop(SIGTERM);
  EXPECT_THAT(robot.calibctl("ground", {"status"}).err, HasSubstr("no daemon answers there"));
  EXPECT_THAT(robot.calibctl("ground", {"status", "--patience", "1"}).err, HasSubstr("was lost"));
  auto waiting = std::async([&] { return robot.calibctl("ground", {"status", "--patience", "60"}); });
  EXPECT_EQ(waiting.wait_for(300ms), std::future_status::timeout);
  robot.daemon->start();
  EXPECT_EQ(waiting.get().exit, 0);
}

/// Uploads, solves and activates again and again. Returns how many times.
std::uint32_t keep_recalibrating(const std::string& socket, const std::atomic<bool>& is_enough, int& interrupted) {
  ctl::Client client = std::move(*ctl::Client::connect({socket, {}, 120s, true}));
  std::uint32_t rounds = 0;
  while (!is_enough && !testing::Test::HasFailure()) {
    for (const v1::Command& step : test::upload_script(++rounds, 14, 1)) {
      const auto answer = client.ask(step);
      EXPECT_TRUE(answer) << answer.error().message;
    }
    auto solved = client.ask(test::quick_solve(rounds));
    for (; !solved && solved.error().message.contains("interrupted"); ++interrupted)
      solved = client.ask(test::quick_solve(rounds));
    EXPECT_EQ(solved->calibration().id(), rounds);
    const auto active =
        client.ask(command(fmt::format("activate {{ calibration: {} replaces: {} }}", rounds, rounds - 1)));
    EXPECT_TRUE(active) << active.error().message;
  }
  return rounds;
}

TEST(Kills, TwoHundredAtRandomMomentsLoseNothingAndRepeatNothing) {
  test::Daemon daemon;
  std::atomic<bool> is_enough = false;
  int interrupted = 0;
  auto working =
      std::async(std::launch::async, [&] { return keep_recalibrating(daemon.socket(), is_enough, interrupted); });
  std::mt19937 random(1);
  for (int kill = 0; kill < 200; ++kill) {
    // The client rests between its attempts, so most kills wait until it is back at work.
    const auto received = [&] { return daemon.connect().ask(command("get_status {}"))->status().bytes_received(); };
    for (int polls = 1; kill % 5 != 0 && polls < 1000 && received() < 40.0 * polls; ++polls)
      std::this_thread::sleep_for(2ms);
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 25'000));
    daemon.stop(SIGKILL);
    v1::Snapshot published;
    EXPECT_TRUE(published.ParseFromString(test::contents(daemon.store() + "/active.binpb")));
    daemon.start();
  }
  is_enough = true;
  const std::uint32_t rounds = working.get();

  const auto recordings = test::from_json<v1::RecordingList>(daemon.calibctl({"recordings", "--json"}).out);
  EXPECT_EQ(recordings.recordings_size(), rounds);
  for (const v1::Recording& recording : recordings.recordings()) EXPECT_EQ(recording.cameras(0).frames(), 15U);
  const std::vector<std::string> verbs = audited(daemon.calibctl({"audit", "--json"}));
  EXPECT_EQ(std::ranges::count(verbs, "activate"), rounds);
  EXPECT_EQ(verbs.size(), 4 * rounds + interrupted);
  const v1::Status status = daemon.connect().ask(command("get_status {}"))->status();
  EXPECT_EQ(status.active_calibration(), rounds);
  EXPECT_THAT(status.set_aside(), testing::IsEmpty());
  fmt::print("{} recalibrations, and {} jobs that were interrupted\n", rounds, interrupted);
}

}  // namespace
}  // namespace calibd
