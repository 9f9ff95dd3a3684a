#include <fmt/core.h>

#include "daemon/wire/clocks.h"
#include "test/support/eventually.h"
#include "test/support/robot_daemon.h"
#include "test/support/upload_script.h"

namespace calibd {
namespace {

using test::command;
using test::eventually;
using testing::HasSubstr;

class Commands : public test::RobotDaemon {
 protected:
  /// Its failure's message, or "done".
  std::string outcome(const v1::Command& sent) {
    const auto answer = daemon->connect().ask(sent);
    return answer ? "done" : answer.error().message;
  }
  std::string outcome(const std::string& text) { return outcome(command(text)); }
  void upload(std::uint32_t recording, int views = 14) {
    for (const v1::Command& step : test::upload_script(recording, views)) ASSERT_EQ(outcome(step), "done");
  }
  void solve(int times, std::uint32_t recording = 1) {
    while (times-- > 0) ASSERT_EQ(outcome(test::quick_solve(recording)), "done");
  }
  v1::Sequence ended(int id) {
    const auto find = [&] { return ask<v1::SequenceList>({"sequences"}).sequences(id - 1); };
    EXPECT_TRUE(eventually([&] { return find().state() > v1::Sequence::RUNNING; }));
    return find();
  }
};

TEST_F(Commands, OneThatHasExpiredIsRefusedUnlessItWasInTime) {
  start("");
  upload(1);
  solve(1);
  EXPECT_THAT(error({"activate", "1", "--expires", "2001-01-01T00:00Z", "--command-id", "late"}),
              HasSubstr("expired at 2001"));
  EXPECT_THAT(error({"activate", "1", "--command-id", "late"}), HasSubstr("expired"));
  EXPECT_EQ(status().active_calibration(), 0U);
  ask<v1::Active>({"activate", "1", "--expires", "+1h", "--command-id", "early"});
  EXPECT_EQ(outcome("id: 'early' expires: 1 activate { calibration: 1 }"), "done");
  EXPECT_THAT(error({"rollback", "--expires", "tomorrow"}), HasSubstr("+20m"));
}

TEST_F(Commands, AnActivationOrARollbackReplacesOnlyWhatItExpects) {
  start("");
  upload(1);
  solve(2);
  ask<v1::Active>({"activate", "1", "--replaces", "0"});
  EXPECT_THAT(error({"activate", "2", "--replaces", "0"}), HasSubstr("is 1, and this was to replace none"));
  EXPECT_THAT(error({"rollback", "--replaces", "2"}), HasSubstr("is 1, and this was to replace 2"));
  ask<v1::Active>({"activate", "2", "--replaces", "1"});
  EXPECT_EQ(ask<v1::Active>({"rollback", "--replaces", "2"}).snapshot().calibration(), 1U);
}

TEST_F(Commands, OneThatIsOlderThanTheRetentionIsRefusedAndNeverRunAgain) {
  start("quota { commands_kept: 10 audit_kept: 10 }");
  std::vector<v1::Command> old(3, test::upload_script(1, 3).front());
  old[0].set_id("stamped");
  old[0].set_issued_ns(wall_ns());
  old[1].set_id("unstamped");
  old[2].set_id("from the future");
  old[2].set_issued_ns(2 * wall_ns());
  for (const v1::Command& one : old) EXPECT_EQ(outcome(one), "done");
  for (int i = 0; i < 12; ++i) outcome("rollback {}");
  ASSERT_TRUE(
      eventually([&] { return outcome(old[0]) != "done" && ask<v1::AuditList>({"audit"}).entries_size() == 10; }));
  restart("");
  for (const v1::Command& one : old) EXPECT_THAT(outcome(one), HasSubstr("older than the outcomes that are kept"));
  EXPECT_EQ(status().recordings(), 3U);
  old[0].set_id("new");
  old[0].set_issued_ns(wall_ns());
  EXPECT_EQ(outcome(old[0]), "done");
}

TEST_F(Commands, OldCandidatesGoButNeverThoseThatAreProtected) {
  start(
      "quota { candidates_kept: 10 jobs_kept: 10 recordings_kept: 10 } factory { cameras { key: 'cam0' value { model: "
      "'pinhole-fov' intrinsics: [130, 130, 80, 60] distortion: 0.5 } } } cameras { name: 'cam0' width: 160 height: "
      "120 }");
  upload(1);
  solve(4);
  ask<v1::Pin>({"pin", "2"});
  ask<v1::Active>({"activate", "3"});
  ask<v1::Active>({"activate", "4"});
  solve(12);
  for (std::uint32_t recording = 2; recording <= 13; ++recording) upload(recording, 3);
  ASSERT_TRUE(eventually([&] { return status().calibrations() == 14 && status().recordings() == 11; }));
  const auto kept = ask<v1::CalibrationList>({"calibrations"});
  for (int i = 0; i < 5; ++i) EXPECT_EQ(kept.calibrations(i).id(), i < 4 ? i + 1 : 8);
  EXPECT_TRUE(kept.calibrations(1).pinned());
  EXPECT_EQ(ask<v1::JobList>({"jobs"}).jobs_size(), 10);
  EXPECT_EQ(ask<v1::RecordingList>({"recordings"}).recordings(0).id(), 1U);
  EXPECT_EQ(ask<v1::Active>({"rollback"}).snapshot().calibration(), 3U);
  ask<v1::Pin>({"pin", "2", "--release"});
  EXPECT_TRUE(eventually([&] { return status().calibrations() == 12; }));
}

TEST_F(Commands, ASequenceRecalibratesOutOfContactAndThroughARestart) {
  start(test::astrobee_text(true));
  ask<v1::Sequence>(
      {"schedule", "--at", "+3s", "capture --camera navcam --camera hazcam", "solve cameras", "activate --replaces 1"});
  restart(test::astrobee_text(true));
  const v1::Sequence sequence = ended(1);
  EXPECT_EQ(sequence.state(), v1::Sequence::DONE) << sequence.failure().message();
  EXPECT_EQ(status().active_calibration(), 2U);
  v1::Snapshot published;
  EXPECT_TRUE(published.ParseFromString(test::contents(daemon->store() + "/active.binpb")));
  EXPECT_EQ(published.calibration(), 2U);
  const auto audit = ask<v1::AuditList>({"audit"});
  ASSERT_EQ(audit.entries_size(), 4);
  EXPECT_GE(audit.entries(1).time(), sequence.schedule().not_before());
  EXPECT_EQ(audit.entries(3).by(), "sequence:1");
  EXPECT_THAT(daemon->calibctl({"history", "--events"}).out, HasSubstr("sequence 1 is done"));
}

TEST_F(Commands, ASequenceActivatesNothingThatWasNotAccepted) {
  start("limits { max_rms_px: 0.0001 }");
  upload(1);
  ask<v1::Sequence>({"schedule", "solve cameras stored:1", "activate", "delete stored:1"});
  const v1::Sequence sequence = ended(1);
  EXPECT_THAT(sequence.failure().message(), HasSubstr("was not accepted"));
  EXPECT_EQ(sequence.steps_begun(), 2U);
  EXPECT_EQ(status().active_calibration(), 0U);
}

TEST_F(Commands, ASequenceCanBeCancelledOrMissItsWindow) {
  start("");
  upload(1);
  ask<v1::Sequence>({"schedule", "--at", "+1h", "delete stored:1"});
  ask<v1::Sequence>({"schedule", "--at", "+2s", "--until", "+2s", "delete stored:1"});
  daemon->stop(SIGKILL);
  std::this_thread::sleep_for(std::chrono::milliseconds(3100));
  daemon->start();
  EXPECT_THAT(ended(2).failure().message(), HasSubstr("last moment passed"));
  EXPECT_EQ(status().sequences_waiting(), 1U);
  EXPECT_EQ(ask<v1::Sequence>({"sequences", "--cancel", "1"}).state(), v1::Sequence::CANCELLED);
  EXPECT_THAT(error({"sequences", "--cancel", "1"}), HasSubstr("already ended"));
  EXPECT_EQ(status().recordings(), 1U);
}

TEST_F(Commands, ASequenceThatCannotWorkIsRefusedAtOnce) {
  start("");
  EXPECT_THAT(error({"schedule", "solve cameras"}), HasSubstr("no earlier step makes a recording"));
  EXPECT_THAT(error({"schedule", "solve cameras stored:1", "activate --force"}), HasSubstr("cannot be forced"));
  EXPECT_THAT(error({"schedule", "arm routine"}), HasSubstr("a step must be one of"));
  EXPECT_THAT(error({"schedule", "solve cameras stored:1 --save x"}), HasSubstr("needs the ground"));
  EXPECT_THAT(error({"schedule", "solve cameras folder"}), HasSubstr("stored:ID"));
  EXPECT_THAT(error({"schedule", "--at", "+1h", "--until", "+1m", "rollback"}), HasSubstr("before its first"));
  EXPECT_THAT(outcome("schedule { steps { start_capture { purpose: ARM_WRIST } } }"), HasSubstr("move an arm"));
  EXPECT_THAT(outcome("schedule { steps { put_key { secret: 'hush' } } }"), HasSubstr("cannot be scheduled"));
  EXPECT_THAT(outcome("schedule {}"), HasSubstr("1 to 8 steps"));
  EXPECT_THAT(daemon->calibctl({"audit"}).out, testing::Not(HasSubstr("hush")));
  EXPECT_EQ(status().sequences_waiting(), 0U);
}

TEST_F(Commands, AJobIsHeldToItsTimeAndItsMemory) {
  start("jobs { max_megabytes: 200 }");
  upload(1, 400);
  EXPECT_THAT(error({"solve", "cameras", "stored:1", "--max-seconds", "0.001"}), HasSubstr("at its limit of 0.001 s"));
  EXPECT_THAT(outcome("solve { recording: 1 max_megabytes: 0.4 cameras {} }"), HasSubstr("alone takes 0.518 MB"));
  EXPECT_THAT(outcome("solve { recording: 1 max_seconds: nan cameras {} }"), HasSubstr("above zero"));
  restart("jobs { max_megabytes: 1 }");
  EXPECT_THAT(error({"solve", "cameras", "stored:1", "--max-megabytes", "500"}), HasSubstr("at its limit of 1 MB"));
  EXPECT_EQ(status().calibrations(), 0U);
  restart("");
  solve(1);
}

}  // namespace
}  // namespace calibd
