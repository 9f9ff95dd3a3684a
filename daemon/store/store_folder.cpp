#include "daemon/store/store_folder.h"

#include <algorithm>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include "daemon/wire/hashed_file.h"

namespace calibd {
namespace {

namespace fs = std::filesystem;

constexpr std::array kDatabaseEndings = {"", "-wal", "-shm", "-journal"};
constexpr const char* kFreshName = "fresh.sqlite";

std::vector<std::string> names_in(const fs::path& folder) {
  std::vector<std::string> names;
  std::error_code failure;
  for (fs::directory_iterator entry(folder, failure); !failure && entry != fs::directory_iterator();
       entry.increment(failure)) {
    names.push_back(entry->path().filename());
  }
  std::ranges::sort(names);
  return names;
}

}  // namespace

StoreFolder::StoreFolder(fs::path path, Descriptor lock)
    : reserve(path), path_(std::move(path)), lock_(std::move(lock)) {}

// The kernel drops the lock when its holder dies, so a lock file that is left behind means nothing.
Result<StoreFolder> StoreFolder::lock(const fs::path& path) {
  std::error_code failure;
  if (fs::create_directories(path, failure)) sync_path(path / "..");
  Descriptor lock(::open((path / "lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0644));
  if (!lock) {
    return unavailable(fmt::format("{}: cannot keep a store there ({}); choose a writable folder for --store",
                                   path.string(), failure ? failure.message() : last_failure()));
  }
  if (::flock(lock.get(), LOCK_EX | LOCK_NB) != 0) {
    return refused(path.string() +
                   ": another calibd is using this store; stop it, or choose another folder for --store");
  }
  for (const std::string& name : names_in(path)) {
    const bool is_ours =
        name.starts_with("safe.binpb.") || name.starts_with("active.binpb.") || name.starts_with("keys.binpb.");
    if (is_ours && name.ends_with(".new")) fs::remove(path / name, failure);
  }
  return StoreFolder(path, std::move(lock));
}

fs::path StoreFolder::fresh_database() const {
  std::error_code ignored;
  for (const char* ending : kDatabaseEndings) fs::remove(path_ / fmt::format("{}{}", kFreshName, ending), ignored);
  return path_ / kFreshName;
}

std::optional<v1::SafeCopy> StoreFolder::read_copy() const {
  v1::SafeCopy read;
  if (!read_hashed(copy(), read)) return std::nullopt;
  return read;
}

std::string StoreFolder::next_name(std::string_view kind) const {
  std::error_code ignored;
  for (int number = 1;; ++number) {
    if (std::string name = fmt::format("{}-{}", kind, number); !fs::exists(path_ / name, ignored)) return name;
  }
}

// The database itself goes first. A cut after that leaves a store without one, which comes up on the copy.
Result<std::string> StoreFolder::replace_database(std::string_view kind) {
  const std::string name = next_name(kind);
  std::error_code failure, ignored;
  while (!fs::create_directory(path_ / name, failure) && failure == std::errc::no_space_on_device && reserve.give()) {
  }
  for (const char* ending : kDatabaseEndings) {
    const std::string file = fmt::format("{}{}", kDatabaseName, ending);
    if (!failure && fs::exists(path_ / file, ignored)) fs::rename(path_ / file, path_ / name / file, failure);
    sync_path(path_);
  }
  for (const fs::path& file : {copy(), active()}) fs::create_hard_link(file, path_ / name / file.filename(), ignored);
  sync_path(path_ / name);
  if (!failure) fs::rename(path_ / kFreshName, database(), failure);
  sync_path(path_);
  if (!failure) return name;
  return unavailable(
      fmt::format("{}: cannot set the database aside ({}); check the disk", path_.string(), failure.message()));
}

std::vector<std::string> StoreFolder::damaged() const {
  std::vector<std::string> names = names_in(path_);
  std::erase_if(names, [](const std::string& name) { return !name.starts_with("damaged-"); });
  return names;
}

}  // namespace calibd
