#include "daemon/store/store.h"

#include <fmt/core.h>

#include "daemon/store/replacement.h"
#include "daemon/store/safe_copy.h"
#include "daemon/store/schema.h"
#include "daemon/wire/framing.h"
#include "daemon/wire/hashed_file.h"

namespace calibd {

Store::Store(std::shared_ptr<StoreFolder> folder, const std::filesystem::path& file)
    : folder_(std::move(folder)),
      set_aside_(folder_->damaged()),
      copy_(folder_->read_copy().value_or(v1::SafeCopy())),
      database(file) {}

Result<std::unique_ptr<Store>> Store::open(const std::filesystem::path& folder, Scrutiny scrutiny) {
  auto locked = StoreFolder::lock(folder);
  if (!locked) return locked.error();
  const auto files = std::make_shared<StoreFolder>(std::move(*locked));
  // Only a calibd writes the copy, so a file without one beside it may be anybody's, and is left where it is.
  std::error_code ignored;
  const bool is_ours = std::filesystem::exists(files->copy(), ignored);
  const std::uintmax_t size = std::filesystem::file_size(files->database(), ignored);
  std::string damage = is_ours && (size == 0 || ignored == std::errc::no_such_file_or_directory) ? "it is gone" : "";

  for (std::string recovery;;) {
    std::unique_ptr<Store> store;
    try {
      if (!damage.empty()) {
        const auto recovered = recover(files, std::exchange(damage, {}));
        if (!recovered) return recovered.error();
        recovery = *recovered;
      }
      store = std::make_unique<Store>(files, files->database());
      store->recovery_ = recovery;
      const Status ready = store->insisting([&] { return store->prepare(scrutiny); });
      if (ready) return store;
      if (!is_ours || ready.error().fault != Fault::kBadInput) return about(folder.string(), ready.error());
      damage = "its header is not a store's";
    } catch (const StoreFault& fault) {
      if (is_ours && store) damage = store->damage_behind(fault);
      if (damage.empty()) {
        return unavailable(
            fmt::format("{}: {}; check the disk, or move the file aside", files->database().string(), fault.what()));
      }
    }
    if (!recovery.empty()) return unavailable(folder.string() + ": a new database is damaged at once; check the disk");
  }
}

Status Store::prepare(Scrutiny scrutiny) {
  if (Status known = check_format(database); !known) return known;
  if (database.integer("PRAGMA user_version") < copy_.format()) database.report_damage("its format has gone back");
  if (scrutiny == Scrutiny::kWhole) database.examine();
  if (Status ready = prepare_schema(database); !ready) return ready;
  if (scrutiny == Scrutiny::kWhole) examine_messages(database);
  for (const char* table : {"activations", "snapshots", "commands"}) database.examine(table);
  std::ignore = calibrations.snapshot(calibrations.active_snapshot().previous());
  compare_with(copy_, *this);
  database.trust();
  was_found_whole_ = scrutiny == Scrutiny::kWhole && recovery_.empty();
  refill_reserve();
  return {};
}

// Statements that have worked on this format fail only through damage. One of a migration may fail by its own fault.
std::string Store::damage_behind(const StoreFault& fault) const {
  if (!database.damage().empty()) return database.damage();
  const bool is_odd = dynamic_cast<const BadStatement*>(&fault) != nullptr && copy_.format() == present_format();
  return is_odd ? fault.what() : "";
}

// A log that has been moved into the database is written over from its start, and so needs no more of the disk.
bool Store::make_way(int attempt) {
  if (attempt > 0 && !folder_->reserve.give()) return false;
  try {
    database.run_script("PRAGMA wal_checkpoint(RESTART)");
  } catch (const DiskFull&) {
    return attempt > 0 || make_way(1);
  }
  return true;
}

// Each page that moves goes through the log, so on a full disk they move a few at a time.
void Store::give_space_back() {
  if (!recordings.take_has_removed()) return;
  for (std::error_code ignored; database.integer("PRAGMA freelist_count") > 0;) {
    const std::uintmax_t pages = std::filesystem::space(folder(), ignored).available / (16 << 10);
    const std::int64_t before = size_in_bytes();
    insisting([&] {
      database.run_script(
          fmt::format("PRAGMA incremental_vacuum({})", std::clamp<std::uintmax_t>(pages, 32, 2000)).c_str());
    });
    if (pages < 2000) make_way(0);
    if (size_in_bytes() == before) return;
  }
}

Status Store::insist_on_file(const std::function<Status()>& write) {
  constexpr std::uintmax_t kAmpleBytes = 1 << 20;
  for (std::error_code failure;;) {
    Status written = write();
    if (written || written.error().fault != Fault::kUnavailable ||
        std::filesystem::space(folder(), failure).available > kAmpleBytes || !folder_->reserve.give()) {
      return written;
    }
  }
}

Status Store::publish_active() {
  const std::uint32_t change = calibrations.last_change();
  Status published;
  if (published_change_ != change) {
    const std::string active = wire::canonical_bytes(calibrations.active_snapshot());
    published = insist_on_file([&] { return replace_file(folder_->active(), active); });
    if (published) published_change_ = change;
  }
  // A new candidate may be the factory's, and its id must not come to mean another.
  const std::pair state(change, database.integer("SELECT max(id) FROM calibrations"));
  if (copied_ == state) return published;
  v1::SafeCopy copy = copy_of(*this, copy_);
  const Status kept = insist_on_file([&] { return write_hashed(folder_->copy(), copy); });
  if (kept) {
    copy_ = std::move(copy);
    copied_ = state;
  }
  return published ? kept : published;
}

}  // namespace calibd
