#include "daemon/store/replacement.h"

#include <fmt/core.h>

#include "daemon/store/safe_copy.h"
#include "daemon/store/schema.h"
#include "daemon/wire/files.h"
#include "daemon/wire/printable.h"

namespace calibd {
namespace {

namespace fs = std::filesystem;

/// Makes a change and an event, and leaves all of the database in its one file.
Status finish(const std::shared_ptr<StoreFolder>& folder, const fs::path& file, const v1::Event& event,
              const std::function<void(Store&)>& change) {
  Store store(folder, file);
  if (Status ready = store.insisting([&] { return prepare_schema(store.database); }); !ready) return ready;
  store.insisting([&] {
    Transaction transaction(store.database);
    change(store);
    store.events.add(event);
    transaction.commit();
  });
  store.insisting([&] { store.database.run_script("PRAGMA journal_mode = DELETE"); });
  return {};
}

/// It is checked whole, since a backup of a damaged database would be trusted.
Status copy_database(const fs::path& from, const fs::path& to) try {
  Database source(from, Database::Access::kRead);
  if (source.integer("PRAGMA user_version") == 0) return bad_input("this is no calibd database; check the path");
  if (Status known = check_format(source); !known) return known;
  source.examine();
  source.run("VACUUM INTO ?", fs::absolute(to).string());
  if (!sync_path(to)) throw StoreFault(last_failure());
  return {};
} catch (const StoreFault& fault) {
  std::error_code ignored;
  fs::remove(to, ignored);
  return unavailable(fmt::format("cannot copy it to {} ({}); check both paths, and the disks", to.string(),
                                 printable(fault.what(), 200)));
}

}  // namespace

Result<std::string> recover(const std::shared_ptr<StoreFolder>& folder, const std::string& damage) {
  const auto copy = folder->read_copy();
  const std::string message = fmt::format(
      "the database was damaged ({}), and is set aside in {}. {}", printable(damage, 120), folder->next_name("damaged"),
      copy ? "The active, rollback and factory calibrations come from their second copy; all else begins anew"
           : "The second copy is damaged too, so only a configured factory calibration is active; check it");
  const Status made = finish(folder, folder->fresh_database(), make_event(v1::Event::ERROR, "store_damaged", message),
                             [&](Store& store) { seed_from(copy.value_or(v1::SafeCopy()), store); });
  if (!made) return made.error();
  if (const auto moved = folder->replace_database("damaged"); !moved) return moved.error();
  return message;
}

Status back_up(const fs::path& store, const fs::path& backup) {
  std::error_code failure;
  if (fs::exists(fs::symlink_status(backup, failure)))
    return bad_input(backup.string() + ": this exists, and no backup is written over another file; choose a new name");
  const fs::path database = store / StoreFolder::kDatabaseName,
                 part = fmt::format("{}.{}.new", backup.string(), ::getpid());
  if (const Status copied = copy_database(database, part); !copied) return about(database.string(), copied.error());
  fs::rename(part, backup, failure);
  if (failure) return unavailable(fmt::format("{}: {}; check its folder", backup.string(), failure.message()));
  sync_path(fs::absolute(backup).parent_path());
  return {};
}

Result<std::string> restore(const fs::path& store, const fs::path& backup) {
  auto locked = StoreFolder::lock(store);
  if (!locked) return locked.error();
  const auto folder = std::make_shared<StoreFolder>(std::move(*locked));
  const fs::path fresh = folder->fresh_database();
  if (const Status copied = copy_database(backup, fresh); !copied) return about(backup.string(), copied.error());
  const std::string message =
      fmt::format("the store was restored from a backup; what it held before is in {}", folder->next_name("replaced"));
  try {
    const Status made =
        finish(folder, fresh, make_event(v1::Event::WARNING, "store_restored", message), [&](Store& restored) {
          std::ignore = restored.calibrations.active_snapshot();
          follow_on(folder->read_copy().value_or(v1::SafeCopy()), "restore", restored);
        });
    if (!made) return about(backup.string(), made.error());
  } catch (const StoreFault& fault) {
    return unavailable(fmt::format("{}: {}; check the disk, or take another backup", backup.string(), fault.what()));
  }
  auto aside = folder->replace_database("replaced");
  if (!aside) return aside;
  Store restored(folder, folder->database());
  restored.database.trust();
  if (const Status published = restored.publish_active(); !published) return published.error();
  return aside;
}

}  // namespace calibd
