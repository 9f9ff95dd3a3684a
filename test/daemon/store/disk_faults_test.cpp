#include <fstream>

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <sqlite3.h>

#include "daemon/wire/framing.h"
#include "test/daemon/store/faulty_disk.h"
#include "test/support/processes.h"
#include "test/support/served_store.h"
#include "test/support/upload_script.h"

namespace calibd {
namespace {

namespace fs = std::filesystem;
using test::DiskModel;
using test::DiskOperation;
using test::FaultyDisk;
using Cut = DiskModel::Cut;
using Files = DiskModel::Files;

constexpr int kViews = 14, kFrames = 4;
constexpr std::array kCuts = {Cut::kDropsAll, Cut::kKeepsAll, Cut::kKeepsSome, Cut::kTearsLast, Cut::kTearsSome};

Files files_in(const std::string& folder, std::initializer_list<const char*> names) {
  Files files;
  for (const char* name : names) {
    if (fs::exists(fs::path(folder) / name)) files[name] = test::contents(fs::path(folder) / name);
  }
  return files;
}

/// These are replaced whole, by a rename after a sync.
Files files_beside(const std::string& folder) { return files_in(folder, {"safe.binpb", "active.binpb"}); }

/// A store with one calibration active, to which an upload, a job and an activation then happen.
class DiskFaults : public testing::Test {
 protected:
  void SetUp() override {
    {
      test::ServedStore served(open({}));
      for (const v1::Command& command : test::upload_script(1, kViews)) served.ask(command);
      served.ask(test::quick_solve(1, "old"));
      old_active =
          wire::canonical_bytes(served.ask(test::command("id: 'a' activate { calibration: 1 }")).active().snapshot());
    }
    before = files_in(folder, {"store.sqlite", "safe.binpb", "active.binpb"});
    script = test::upload_script(2, kViews, kFrames);
    script.push_back(test::quick_solve(2, "solve"));
    script.push_back(test::command("id: 'activate' activate { calibration: 2 replaces: 1 }"));
  }

  std::unique_ptr<Store> open(const Files& files) {
    fs::remove_all(folder);
    fs::create_directory(folder);
    for (const auto& [name, bytes] : files) std::ofstream(fs::path(folder) / name, std::ios::binary) << bytes;
    auto store = Store::open(folder);
    if (!store) throw std::runtime_error(store.error().message);
    (*store)->database.run_script("PRAGMA wal_autocheckpoint = 60");  // So that checkpoints meet faults too.
    return std::move(*store);
  }

  struct Moment {
    DiskOperation operation;
    int answered;
    Files beside;
  };
  /// Runs the script with no fault. The last moment is after all.
  std::vector<Moment> record(const char* pragma = "") {
    std::vector<Moment> moments;
    std::atomic<test::ServedStore*> asked = nullptr;
    FaultyDisk::set_judge([&](const DiskOperation& operation) {
      moments.push_back({operation, asked != nullptr ? asked.load()->answered() : 0, files_beside(folder)});
      return SQLITE_OK;
    });
    auto store = open(before);
    store->database.run_script(pragma);
    test::ServedStore served(std::move(store));
    asked = &served;
    v1::Answer answer;
    for (const v1::Command& command : script) answer = served.ask(command);
    FaultyDisk::set_judge({});
    moments.push_back({{DiskOperation::kSync, ""}, served.answered(), files_beside(folder)});
    EXPECT_TRUE(answer.has_active()) << answer.failure().message();
    new_active = wire::canonical_bytes(answer.active().snapshot());
    return moments;
  }

  /// What is wrong with a store in which so many commands were acknowledged; empty if nothing is.
  std::string fault_of(Store& store, int answered) {
    if (!store.recovery().empty()) return store.recovery();
    store.database.examine();
    int done = 0, views = 0, frame_bytes = 0;
    for (; done < std::ssize(script) && store.commands.find(script[done].id()); ++done) {
      views += script[done].put_observations().observations_size();
      frame_bytes += static_cast<int>(script[done].put_frame().data().size());
    }
    if (done < answered) return fmt::format("{} commands were acknowledged, and {} are kept", answered, done);
    const auto count = [&](const char* sql) { return store.database.integer(sql); };
    const int last = static_cast<int>(script.size());
    if (count("SELECT count(*) FROM observations WHERE recording = 2 AND points > 0") != views ||
        count("SELECT total(length(data)) FROM frame_pieces") != frame_bytes ||
        count("SELECT count(*) FROM recordings") != 1 + (done > 0) ||
        count("SELECT count(*) FROM jobs") != 1 + (done >= last - 1)) {
      return "a command's change and its outcome have come apart";
    }
    if (answered >= last - 2 && store.recordings.is_open(2)) return "the recording is open again";
    if (answered >= last - 1 && !store.calibrations.find(2)) return "the candidate is lost";
    const std::string active = wire::canonical_bytes(store.calibrations.active_snapshot()),
                      published = test::contents(folder + "/active.binpb");
    if (active != (done == last ? new_active : old_active)) return "the active snapshot is not the one commanded";
    if (published != active && (published != old_active || answered == last)) return "active.binpb is wrong";
    if (!store.publish_active() || test::contents(folder + "/active.binpb") != active) return "it does not catch up";
    return "";
  }

  /// Returns the first fault.
  std::string cut_at_each(const std::vector<Moment>& moments) {
    DiskModel disk(Files{{"store.sqlite", before["store.sqlite"]}});
    std::mt19937 random(1);
    for (const Moment& moment : moments) {
      for (const Cut cut : kCuts) {
        Files files = disk.after(cut, random);
        files.insert(moment.beside.begin(), moment.beside.end());
        ++cases;
        if (const std::string fault = fault_of(*open(files), moment.answered); !fault.empty())
          return fmt::format("case {}: {}", cases, fault);
      }
      disk.follow(moment.operation);
    }
    return "";
  }

  FaultyDisk faulty;
  test::Scratch scratch;
  std::string folder = scratch / "store";
  Files before;
  std::string old_active, new_active;
  std::vector<v1::Command> script;
  int cases = 0;
};

TEST_F(DiskFaults, APowerCutAtAnyWriteOrSyncLosesNothingThatWasAcknowledged) {
  const std::vector<Moment> moments = record();
  EXPECT_EQ(cut_at_each(moments), "");
  EXPECT_GE(cases, 2000);
  EXPECT_TRUE(std::ranges::any_of(moments, [](const Moment& one) { return one.operation.file == "store.sqlite"; }));
  fmt::print("{} cuts at {} writes and syncs\n", cases, moments.size());
}

TEST_F(DiskFaults, TheSweepCatchesAStoreThatDoesNotSync) {
  EXPECT_THAT(cut_at_each(record("PRAGMA synchronous = NORMAL")), testing::HasSubstr("were acknowledged"));
}

TEST_F(DiskFaults, APowerCutInAMigrationLeavesTheOldFormatOrTheNew) {
  const std::string old = scratch / "old.sqlite";
  {
    Database database(old);
    database.run_script(test::contents(CALIBD_SOURCE_DIR "/test/daemon/store/format_1.sql").c_str());
  }
  const Files files = {{"store.sqlite", test::contents(old)}};
  std::vector<DiskOperation> operations;
  FaultyDisk::set_judge([&](const DiskOperation& operation) {
    operations.push_back(operation);
    return SQLITE_OK;
  });
  const std::string active = wire::canonical_bytes(open(files)->calibrations.active_snapshot());
  FaultyDisk::set_judge({});
  ASSERT_GT(operations.size(), 50U);
  DiskModel disk(files);
  std::mt19937 random(1);
  for (const DiskOperation& operation : operations) {
    disk.follow(operation);
    for (const Cut cut : kCuts) {
      const auto store = open(disk.after(cut, random));
      store->database.examine();
      ASSERT_EQ(wire::canonical_bytes(store->calibrations.active_snapshot()), active);
      ASSERT_EQ(store->recordings.view_count(1), 8);
    }
  }
}

struct Failing {
  const char* name;
  int code;
  bool lasts;  ///< Until a command has failed, or for 50 ms.
};

class DiskErrors : public DiskFaults, public testing::WithParamInterface<Failing> {
 protected:
  /// Has the disk fail at that operation, and plays a ground that sends each command until it is done.
  void run_with_failure_at(int operation) {
    using Clock = std::chrono::steady_clock;
    std::optional<Clock::time_point> began;
    std::atomic<bool> is_mended = false;
    auto store = open(before);
    FaultyDisk::set_judge([&](const DiskOperation& /*any*/) {
      const bool begins = operation-- == 0;
      if (begins) began = Clock::now();
      const bool lasts =
          GetParam().lasts && began && !is_mended && Clock::now() - *began < std::chrono::milliseconds(50);
      return begins || lasts ? GetParam().code : SQLITE_OK;
    });
    {
      test::ServedStore served(std::move(store));
      for (v1::Command command : script) {
        v1::Answer answer = served.ask(command);
        for (int tries = 0; answer.failure().kind() == v1::Failure::UNAVAILABLE && tries < 4; ++tries) {
          is_mended = true;
          ++failures;
          if (answer.failure().message().contains("interrupted")) command.set_id("once more");
          answer = served.ask(command);
        }
        EXPECT_EQ(answer.stage(), v1::Answer::DONE) << command.id() << ": " << answer.failure().message();
      }
    }
    FaultyDisk::set_judge({});
  }

  int failures = 0;
};

TEST_P(DiskErrors, AtAnyWriteOrSyncEachCommandIsStillDoneOnce) {
  const int operations = static_cast<int>(record().size());
  const auto lens_of = [](const v1::Snapshot& snapshot) { return snapshot.entries(0).part().hash(); };
  v1::Snapshot wanted;
  ASSERT_TRUE(wanted.ParseFromString(new_active));
  for (int operation = 0; operation < operations && !HasFailure(); ++operation) {
    SCOPED_TRACE(operation);
    run_with_failure_at(operation);
    const auto store = std::move(*Store::open(folder, Store::Scrutiny::kWhole));
    EXPECT_EQ(store->recovery(), "");
    EXPECT_EQ(store->recordings.view_count(2), kViews + kFrames);
    EXPECT_EQ(store->recordings.count(), 2U);
    EXPECT_EQ(store->calibrations.count(), 2U);
    EXPECT_EQ(store->calibrations.last_change(), 2U);
    EXPECT_EQ(lens_of(store->calibrations.active_snapshot()), lens_of(wanted));
    EXPECT_EQ(test::contents(folder + "/active.binpb"), wire::canonical_bytes(store->calibrations.active_snapshot()));
  }
  EXPECT_GT(failures, operations / 2);
  fmt::print("{} cases, in which {} commands failed and were sent again\n", operations, failures);
}

INSTANTIATE_TEST_SUITE_P(Of, DiskErrors,
                         testing::Values(Failing{"AFullDisk", SQLITE_FULL, true},
                                         Failing{"OneBadWrite", SQLITE_IOERR_WRITE, false},
                                         Failing{"ADeadDisk", SQLITE_IOERR_WRITE, true}),
                         [](const auto& one) { return one.param.name; });

}  // namespace
}  // namespace calibd
