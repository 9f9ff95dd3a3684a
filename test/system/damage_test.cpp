#include <fstream>

#include <fcntl.h>
#include <fmt/core.h>
#include <sched.h>
#include <sys/mount.h>

#include "daemon/store/store.h"
#include "daemon/wire/clocks.h"
#include "test/support/eventually.h"
#include "test/support/robot_daemon.h"
#include "test/support/upload_script.h"

namespace calibd {
namespace {

namespace fs = std::filesystem;
using test::command;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr const char* kFactoryRig =
    "factory { cameras { key: 'cam0' value { model: 'pinhole-fov' intrinsics: [130, 130, 80, 60] distortion: 0.5 } } } "
    "cameras { name: 'cam0' width: 160 height: 120 }";

/// The factory's calibration is 1; 2 was activated, and then 3.
class Damage : public test::RobotDaemon {
 protected:
  void SetUp() override {
    start(kFactoryRig);
    fill_store();
  }
  void fill_store() {
    ctl::Client client = daemon->connect();
    for (const v1::Command& step : test::upload_script(1, 14, 2)) ASSERT_TRUE(client.ask(step));
    for (const char* id : {"2", "3"}) {
      ASSERT_TRUE(client.ask(test::quick_solve(1)));
      active = ask<v1::Active>({"activate", id}).snapshot().SerializeAsString();
    }
  }

  std::string file(const std::string& name) const { return daemon->store() + "/" + name; }
  void overwrite(const std::string& name, std::size_t offset, std::size_t size) const {
    std::fstream(file(name), std::ios::in | std::ios::out).seekp(static_cast<std::streamoff>(offset))
        << std::string(size, '\x77');
  }
  void spoil_table(const char* name) const {
    const auto page = Database(file("store.sqlite")).integer("SELECT rootpage FROM sqlite_schema WHERE name = ?", name);
    overwrite("store.sqlite", (page - 1) * 4096, 4096);
  }
  void change(const char* sql) const {
    Database database(file("store.sqlite"));
    database.trust();
    database.run_script(sql);
  }
  std::string events() { return daemon->calibctl({"history", "--events"}).out; }

  void expect_recovery() {
    EXPECT_EQ(ask<v1::Active>({"show", "active"}).snapshot().SerializeAsString(), active);
    EXPECT_THAT(status().set_aside(), ElementsAre("damaged-1"));
    EXPECT_THAT(events(), HasSubstr("store_damaged"));
    EXPECT_THAT(daemon->calibctl({"status"}).out, HasSubstr("DAMAGED"));
    EXPECT_EQ(ask<v1::Active>({"rollback"}).snapshot().calibration(), 2U);
    EXPECT_EQ(ask<v1::Active>({"activate", "1"}).snapshot().calibration(), 1U);
    EXPECT_GT(daemon->connect().ask(test::upload_script(9, 3).front())->recording().id(), 1U);
    restart(kFactoryRig);
    EXPECT_EQ(status().active_calibration(), 1U);
    EXPECT_EQ(status().set_aside_size(), 1);
  }

  std::string active;
};

TEST_F(Damage, ADatabaseThatIsGarbageIsSetAsideUnchanged) {
  daemon->stop(SIGTERM);
  overwrite("store.sqlite", 0, 8192);
  const std::string garbage = test::contents(file("store.sqlite"));
  daemon->start();
  expect_recovery();
  EXPECT_TRUE(test::contents(file("damaged-1/store.sqlite")) == garbage);
}

TEST_F(Damage, ADatabaseThatIsGoneIsMadeAnew) {
  daemon->stop(SIGKILL);
  fs::remove(file("store.sqlite"));
  daemon->start();
  expect_recovery();
  EXPECT_TRUE(fs::exists(file("damaged-1/store.sqlite-wal")));
}

TEST_F(Damage, ALostLogDoesNotUndoAnActivation) {
  restart(kFactoryRig);
  daemon->stop(SIGTERM);
  daemon->start();
  ask<v1::Active>({"activate", "2"});
  active = ask<v1::Active>({"rollback"}).snapshot().SerializeAsString();
  daemon->stop(SIGKILL);
  fs::remove(file("store.sqlite-wal"));
  daemon->start();
  expect_recovery();
}

TEST_F(Damage, AnActiveSnapshotThatHasChangedIsNeverServed) {
  daemon->stop(SIGTERM);
  change("UPDATE snapshots SET body = (SELECT body FROM snapshots WHERE id = 1) WHERE id = 3");
  daemon->start();
  expect_recovery();
}

TEST_F(Damage, WhatIsFoundWhileItRunsIsDealtWithAtOnce) {
  daemon->stop(SIGTERM);
  spoil_table("observations");
  daemon->start();
  EXPECT_EQ(status().set_aside_size(), 0);
  daemon->calibctl({"recordings"});
  ASSERT_TRUE(test::eventually([&] { return status().set_aside_size() == 1; }));
  expect_recovery();
}

TEST_F(Damage, ACommandFromBeforeIsNotRunAgainWhateverTheClocksSay) {
  const std::vector<v1::Command> old = {
      command(fmt::format("id: 'ahead' issued_ns: {} rollback {{}}", 2 * wall_ns())),
      command("id: 'unstamped' activate { calibration: 3 }"),
      command(fmt::format("id: 'late' issued_ns: {} pin {{ calibration: 1 }}", wall_ns()))};
  for (const v1::Command& one : old) ASSERT_TRUE(daemon->connect().ask(one));
  for (int time = 0; time < 2; ++time) {
    daemon->stop(SIGTERM);
    spoil_table("commands");
    daemon->start();
    for (const v1::Command& one : old)
      EXPECT_THAT(daemon->connect().ask(one).error().message, HasSubstr("may have been carried out"));
  }
  EXPECT_EQ(status().set_aside_size(), 2);
}

TEST_F(Damage, NoFlippedBitOfTheHeaderKeepsItDownUnlessItNamesANewerFormat) {
  daemon->stop(SIGTERM);
  const std::string whole = test::contents(file("store.sqlite")), copy = test::contents(file("safe.binpb"));
  for (std::size_t bit = 0; bit < 800; bit += bit < 128 || bit >= 576 ? 7 : 1) {
    const test::Scratch folder;
    std::string flipped = whole;
    flipped[bit / 8] = static_cast<char>(flipped[bit / 8] ^ 1 << bit % 8);
    folder.write("store.sqlite", flipped);
    folder.write("safe.binpb", copy);
    const auto store = Store::open(folder / "");
    if (store) {
      EXPECT_EQ((*store)->calibrations.active_snapshot().SerializeAsString(), active) << bit;
    } else {
      EXPECT_THAT(store.error().message, HasSubstr("run a newer calibd")) << bit;
      EXPECT_EQ(bit / 32, 15U);
    }
  }
}

TEST_F(Damage, ASequenceThatHasChangedFailsAlone) {
  ask<v1::Sequence>({"schedule", "--at", "+1h", "activate 1"});
  daemon->stop(SIGTERM);
  change("UPDATE sequences SET body = x'08011a051a03aa0200'");
  daemon->start();
  EXPECT_THAT(ask<v1::SequenceList>({"sequences"}).sequences(0).failure().message(), HasSubstr("damaged"));
  EXPECT_EQ(status().sequences_waiting(), 0U);
  EXPECT_EQ(status().active_calibration(), 3U);
  EXPECT_EQ(status().set_aside_size(), 0);
}

TEST_F(Damage, ARowThatDoesNotParseDoesNotHoldEverythingUp) {
  daemon->stop(SIGTERM);
  change("UPDATE jobs SET state = 1, body = x'ff'");
  daemon->start();
  expect_recovery();
}

TEST_F(Damage, ABackupOfAnotherStoreTakesOverTheSecondCopyToo) {
  const test::Daemon other({"--config", scratch.write("other", test::replaced(kFactoryRig, "130, 130", "140, 140"))});
  ASSERT_TRUE(other.connect().ask(command("get_status {}")));
  ASSERT_EQ(test::run("calibd", {"--store", other.store(), "--backup", scratch / "backup"}).exit, 0);
  daemon->stop(SIGTERM);
  ASSERT_EQ(test::run("calibd", {"--store", daemon->store(), "--restore", scratch / "backup"}).exit, 0);
  fs::remove(file("store.sqlite"));
  daemon->start();
  EXPECT_EQ(ask<v1::Calibration>({"show", "1"}).cameras().at("cam0").intrinsics(0), 140);
  EXPECT_EQ(status().active_calibration(), 1U);
}

TEST_F(Damage, EachCopyMendsTheOther) {
  daemon->stop(SIGTERM);
  const std::string copy = test::contents(file("safe.binpb"));
  overwrite("safe.binpb", 100, 1);
  daemon->start();
  EXPECT_EQ(status().set_aside_size(), 0);
  EXPECT_TRUE(test::contents(file("safe.binpb")) == copy);
  daemon->stop(SIGTERM);
  change("UPDATE calibrations SET body = x'00' WHERE id = 1");
  daemon->start();
  EXPECT_EQ(ask<v1::Calibration>({"show", "1"}).procedure(), "factory");
  EXPECT_EQ(status().set_aside_size(), 0);
}

TEST_F(Damage, WithBothGoneItComesUpOnTheConfiguredFactoryAndSaysSo) {
  daemon->stop(SIGTERM);
  overwrite("store.sqlite", 0, 100);
  overwrite("safe.binpb", 100, 1);
  daemon->start();
  EXPECT_THAT(events(), HasSubstr("The second copy is damaged too"));
  EXPECT_EQ(ask<v1::Calibration>({"show", std::to_string(status().active_calibration())}).procedure(), "factory");
  EXPECT_TRUE(fs::exists(file("damaged-1/active.binpb")));
}

TEST_F(Damage, ABackupIsTakenWhileItRunsAndRestoredWhole) {
  const auto calibd = [&](const char* flag, const std::string& path) {
    return test::run("calibd", {"--store", daemon->store(), flag, path});
  };
  ask<v1::Sequence>({"schedule", "--at", "+1h", "rollback"});
  ASSERT_EQ(calibd("--backup", scratch / "backup").err, "");
  EXPECT_THAT(calibd("--backup", scratch / "backup").err, HasSubstr("this exists"));
  ASSERT_EQ(daemon->connect().ask(test::quick_solve(1))->calibration().id(), 4U);
  ask<v1::Active>({"activate", "4"});
  EXPECT_THAT(calibd("--restore", scratch / "backup").err, HasSubstr("another calibd"));
  daemon->stop(SIGKILL);
  for (const std::string& bad :
       {scratch.write("junk", std::string(5000, 'x')), scratch.write("empty", ""), scratch / "missing",
        scratch.write("short", test::contents(scratch / "backup").substr(0, 50'000))}) {
    EXPECT_NE(calibd("--restore", bad).exit, 0) << bad;
  }
  EXPECT_THAT(calibd("--restore", scratch / "backup").out, HasSubstr("replaced-1"));
  daemon->start();
  EXPECT_EQ(ask<v1::Active>({"show", "active"}).snapshot().SerializeAsString(), active);
  EXPECT_EQ(ask<v1::RecordingList>({"recordings"}).recordings(0).cameras(0).with_pixels(), 2U);
  EXPECT_EQ(ask<v1::SequenceList>({"sequences"}).sequences(0).state(), v1::Sequence::CANCELLED);
  EXPECT_GT(daemon->connect().ask(test::quick_solve(1))->calibration().id(), 4U);
  EXPECT_EQ(status().set_aside_size(), 0);
  EXPECT_EQ(Database(file("replaced-1/store.sqlite")).integer("SELECT count(*) FROM calibrations"), 4);
  EXPECT_EQ(Database(file("store.sqlite")).integer("PRAGMA auto_vacuum"), 2);
}

/// On a file system of 40 MB that only this process and its children see.
class FullDisk : public Damage {
 protected:
  void SetUp() override {
    start(kFactoryRig);
    daemon->stop(SIGTERM);
    if (!enter_own_mounts() || ::mount("none", daemon->store().c_str(), "tmpfs", 0, "size=40m") != 0)
      GTEST_SKIP() << "this process may not mount a small disk";
    daemon->start();
    fill_store();
  }
  void TearDown() override {
    if (daemon) ::umount2(daemon->store().c_str(), MNT_DETACH);
  }

  static bool enter_own_mounts() {
    const uid_t user = ::getuid();
    const gid_t group = ::getgid();
    if (::unshare(CLONE_NEWNS) != 0) {
      if (::unshare(CLONE_NEWUSER | CLONE_NEWNS) != 0) return false;
      std::ofstream("/proc/self/setgroups") << "deny";
      std::ofstream("/proc/self/uid_map") << fmt::format("{0} {0} 1", user);
      std::ofstream("/proc/self/gid_map") << fmt::format("{0} {0} 1", group);
    }
    return ::mount("none", "/", nullptr, MS_REC | MS_PRIVATE, nullptr) == 0;
  }
  void fill_disk() const {
    const Descriptor filler(::open(file("filler").c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600));
    for (const std::string block(4096, 'x'); ::write(filler.get(), block.data(), block.size()) > 0;) continue;
  }
};

TEST_F(FullDisk, RefusesUploadsButAnswersActivatesAndRollsBack) {
  for (int round = 0; round < 3; ++round) {
    fill_disk();
    EXPECT_EQ(ask<v1::Active>({"rollback"}).snapshot().calibration(), 2U);
    fill_disk();
    const std::string now = ask<v1::Active>({"activate", "3"}).snapshot().SerializeAsString();
    EXPECT_EQ(test::contents(file("active.binpb")).size(), now.size());
    EXPECT_LT(status().free_megabytes(), 1);
  }
  const auto begun = daemon->connect().ask(test::upload_script(2, 3)[0]);
  EXPECT_THAT((begun ? daemon->connect().ask(test::upload_script(2, 3)[1]) : begun).error().message,
              HasSubstr("disk is full"));

  daemon->stop(SIGTERM);
  fill_disk();
  daemon->start();
  EXPECT_EQ(ask<v1::Active>({"rollback"}).snapshot().calibration(), 2U);
  fs::remove(file("filler"));
  EXPECT_TRUE(test::eventually([&] { return fs::file_size(file("reserve")) == 4 << 20; }));
  EXPECT_EQ(status().set_aside_size(), 0);
}

TEST_F(FullDisk, RefusesACapture) {
  fs::remove_all(file("store.sqlite"));
  fs::remove_all(file("safe.binpb"));
  restart(test::astrobee_text());
  fill_disk();
  fs::resize_file(file("filler"), fs::file_size(file("filler")) - 2'000'000);
  EXPECT_THAT(error({"capture"}), HasSubstr("disk is full"));
}

TEST_F(FullDisk, IsMendedByDeletingARecording) {
  ctl::Client client = daemon->connect();
  for (const std::uint32_t recording : {2, 3}) {
    for (const v1::Command& step : test::upload_script(recording, 3, 400)) ASSERT_TRUE(client.ask(step));
  }
  fill_disk();
  EXPECT_EQ(error({"delete", "stored:2"}), "");
  EXPECT_GT(status().free_megabytes(), 3);
  EXPECT_LT(status().store_megabytes(), 10);
}

}  // namespace
}  // namespace calibd
