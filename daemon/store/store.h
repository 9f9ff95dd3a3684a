#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>

#include "daemon/store/audit_log.h"
#include "daemon/store/calibrations.h"
#include "daemon/store/command_log.h"
#include "daemon/store/job_table.h"
#include "daemon/store/quota.h"
#include "daemon/store/reading_table.h"
#include "daemon/store/recordings.h"
#include "daemon/store/sequence_table.h"
#include "daemon/store/store_folder.h"

namespace calibd {

/// A store's database, and the files that follow it. One thread owns it.
class Store {
 public:
  /// How much of the database is read when it is opened. Damage elsewhere is found when that part is used.
  enum class Scrutiny { kVital, kWhole };

  /// Creates the folder and the database where they are missing. A damaged database is set aside, and one made from the
  /// second copy takes its place.
  static Result<std::unique_ptr<Store>> open(const std::filesystem::path& folder, Scrutiny scrutiny = Scrutiny::kVital);
  /// On any database in a folder that is locked, as it is.
  Store(std::shared_ptr<StoreFolder> folder, const std::filesystem::path& file);

  const std::filesystem::path& folder() const { return folder_->path(); }
  const std::vector<std::string>& set_aside() const { return set_aside_; }
  /// The message of the event that says so, if this opening has set a database aside.
  const std::string& recovery() const { return recovery_; }
  /// All of the database was read when it was opened, and no damage was found.
  bool was_found_whole() const { return was_found_whole_; }
  std::int64_t size_in_bytes() { return database.integer("PRAGMA page_count") * database.integer("PRAGMA page_size"); }

  /// Brings `active.binpb` and the second copy up to date with the database, which is the authority.
  Status publish_active();
  void refill_reserve() { folder_->reserve.refill(); }
  /// Shrinks the file by what deleted recordings took. No transaction may be open.
  void give_space_back();

  /// For what must work on a full disk: it is tried again, with more room, for as long as the reserve lasts. No
  /// transaction may be open.
  template <class Work>
  auto insisting(const Work& work) {
    for (int attempt = 0;; ++attempt) {
      try {
        return work();
      } catch (const DiskFull&) {
        if (!make_way(attempt)) throw;
      }
    }
  }
  /// Likewise for a file of the store's, whose writing fails by an error.
  Status insist_on_file(const std::function<Status()>& write);

 private:
  Status prepare(Scrutiny scrutiny);
  /// After `prepare` has failed. Empty if the fault may lie elsewhere.
  std::string damage_behind(const StoreFault& fault) const;
  bool make_way(int attempt);

  std::shared_ptr<StoreFolder> folder_;
  std::vector<std::string> set_aside_;
  std::string recovery_;
  bool was_found_whole_ = false;
  v1::SafeCopy copy_;
  std::optional<std::uint32_t> published_change_;
  std::optional<std::pair<std::uint32_t, std::int64_t>> copied_;  // The last change and the last candidate.

 public:
  Database database;
  CommandLog commands{database};
  AuditLog audit{database};
  SequenceTable sequences{database};
  Recordings recordings{database};
  ReadingTable readings{database};
  JobTable jobs{database};
  Events events{database};
  Checks checks{database, events};
  Calibrations calibrations{database, events, checks};
  Quota quota{database, folder_->path()};
};

}  // namespace calibd
