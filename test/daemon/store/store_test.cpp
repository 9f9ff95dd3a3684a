#include "daemon/store/store.h"

#include <set>

#include <gmock/gmock.h>

#include "test/support/processes.h"

namespace calibd {
namespace {

using testing::HasSubstr;

class StoreTest : public testing::Test {
 protected:
  /// A candidate with that many lenses, and the transform between them if there are two.
  std::uint32_t add(int cameras, double focal_length, bool accepted = true) {
    v1::Calibration candidate;
    candidate.set_accepted(accepted);
    for (int i = 0; i < cameras; ++i) {
      v1::CameraEstimate& camera = (*candidate.mutable_cameras())["cam" + std::to_string(i)];
      camera.add_resolution(640);
      camera.add_resolution(480);
      camera.add_intrinsics(focal_length);
    }
    if (cameras == 2) {
      v1::Transform& transform = (*candidate.mutable_transforms())["T_cam1_cam0"];
      transform.set_to("cam1");
      transform.set_from("cam0");
    }
    return store->calibrations.add(candidate);
  }

  Status activate(std::uint32_t id, bool force = false) {
    v1::Activate command;
    command.set_calibration(id);
    command.set_force(force);
    return store->calibrations.activate(command, "id");
  }

  /// Each part with the candidate that it is from, and a mark if it is stale or forced.
  std::string active() {
    std::string text;
    const v1::Snapshot snapshot = store->calibrations.active_snapshot();
    for (const auto& entry : snapshot.entries()) {
      text += entry.part().name() + ":" + std::to_string(entry.calibration()) + (entry.stale() ? "?" : "") +
              (entry.forced() ? "! " : " ");
    }
    return text;
  }

  test::Scratch scratch;
  std::unique_ptr<Store> store = std::move(*Store::open(scratch / "new/store"));
};

TEST_F(StoreTest, IsDurableAndVersioned) {
  EXPECT_EQ(store->database.integer("PRAGMA synchronous"), 2);  // FULL
  EXPECT_EQ(store->database.integer("PRAGMA user_version"), 5);
}

// The fixture of the present format is asked for too, so that there is one by the time it is released.
TEST_F(StoreTest, OpensAStoreOfEachFormatWithEveryRow) {
  const auto rows_of = [](Database& database, const std::string& sql) {
    std::vector<std::string> rows;
    for (Query row = database.query(sql.c_str()); row.next();) rows.emplace_back(row.bytes(0));
    return rows;
  };
  const std::int64_t present = store->database.integer("PRAGMA user_version");
  for (const std::int64_t format : std::set<std::int64_t>{1, 3, 4, 5, present}) {
    const std::string name = std::to_string(format),
                      script = test::contents(CALIBD_SOURCE_DIR "/test/daemon/store/format_" + name + ".sql");
    Database before(scratch / name + ".sqlite");
    before.run_script(script.c_str());
    Database(scratch.write(name + "/store.sqlite", "")).run_script(script.c_str());
    const auto migrated = std::move(*Store::open(scratch / name, Store::Scrutiny::kWhole));
    EXPECT_EQ(migrated->calibrations.active_snapshot().calibration(), 1U) << format;
    for (const std::string& select :
         rows_of(before,
                 "SELECT 'SELECT ' || group_concat('quote(' || c.name || ')', ' || ') || ' FROM ' || t.name FROM "
                 "sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table' GROUP BY t.name")) {
      EXPECT_EQ(rows_of(migrated->database, select), rows_of(before, select)) << format << ": " << select;
    }
  }
}

TEST_F(StoreTest, KeepsASecondDaemonOut) {
  EXPECT_THAT(Store::open(scratch / "new/store").error().message, HasSubstr("another calibd"));
}

TEST_F(StoreTest, RefusesANewerFormatAForeignDatabaseAndGarbageUntouched) {
  store->database.run_script("PRAGMA user_version = 999");
  store.reset();
  scratch.write("garbage/store.sqlite", std::string(4096, 'x'));
  Database(scratch.write("foreign/store.sqlite", "")).run_script("CREATE TABLE other (x)");
  for (const auto& [folder, why] :
       {std::pair("new/store", "format 999"), {"garbage", "not a database"}, {"foreign", "not a calibd store"}}) {
    const std::string file = scratch / folder + "/store.sqlite", before = test::contents(file);
    EXPECT_THAT(Store::open(scratch / folder).error().message, HasSubstr(why));
    EXPECT_EQ(test::contents(file), before);
  }
}

TEST_F(StoreTest, UndoesATransactionThatIsNotCommitted) {
  Transaction outer(store->database);
  add(1, 500);
  {
    const Transaction inner(store->database);
    add(1, 501);
  }
  outer.commit();
  {
    const Transaction abandoned(store->database);
    add(1, 502);
  }
  EXPECT_EQ(store->calibrations.count(), 1);
}

TEST_F(StoreTest, ActivationReplacesPartsMarksDependantsAndRollsBackInOrder) {
  ASSERT_TRUE(activate(add(2, 500)));
  ASSERT_TRUE(activate(add(1, 510)));
  EXPECT_EQ(active(), "T_cam1_cam0:1? cam0:2 cam1:1 ");
  ASSERT_TRUE(activate(add(1, 500)));
  EXPECT_EQ(active(), "T_cam1_cam0:1 cam0:3 cam1:1 ");  // The lens that it was solved against is back.
  ASSERT_TRUE(activate(3));

  for (const char* expected : {"T_cam1_cam0:1? cam0:2 cam1:1 ", "T_cam1_cam0:1 cam0:1 cam1:1 ", ""}) {
    ASSERT_TRUE(store->calibrations.roll_back("id"));
    EXPECT_EQ(active(), expected);
  }
  EXPECT_EQ(store->calibrations.roll_back("id").error().fault, Fault::kRefused);
  EXPECT_EQ(store->calibrations.active().history_size(), 6);
}

TEST_F(StoreTest, WhatWasNotAcceptedNeedsForceAndIsMarked) {
  const std::uint32_t id = add(1, 500, false);
  EXPECT_THAT(activate(id).error().message, HasSubstr("--force"));
  EXPECT_EQ(active(), "");
  EXPECT_TRUE(activate(id, true));
  EXPECT_EQ(active(), "cam0:1! ");
}

TEST_F(StoreTest, ACandidateThatChangedOnTheDiskIsNotActivated) {
  const std::uint32_t id = add(1, 500), other = add(1, 900);
  store->database.run("UPDATE calibrations SET body = (SELECT body FROM calibrations WHERE id = ?) WHERE id = ?", other,
                      id);
  EXPECT_THAT(activate(id).error().message, HasSubstr("does not match its hash"));
  EXPECT_EQ(store->calibrations.list(0, 10).calibrations(0).procedure(), "damaged");
  EXPECT_EQ(active(), "");
}

TEST_F(StoreTest, UsersTextStaysText) {
  v1::RecordingHeader header;
  header.set_name("'); DROP TABLE recordings; --");
  header.add_cameras()->set_name("x' OR '1'='1");
  EXPECT_EQ(store->recordings.summary(store->recordings.begin(header)).name(), header.name());
  EXPECT_EQ(store->recordings.count(), 1);
}

}  // namespace
}  // namespace calibd
