#include "daemon/store/store.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include "daemon/store/schema.h"
#include "daemon/wire/files.h"
#include "daemon/wire/framing.h"

namespace calibd {
namespace {

constexpr const char* kDatabaseName = "store.sqlite";

/// The kernel drops the lock when its holder dies, so a lock file that is left behind means nothing.
Result<Descriptor> lock_folder(const std::filesystem::path& folder) {
  std::error_code failure;
  std::filesystem::create_directories(folder, failure);
  Descriptor lock(::open((folder / "lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0644));
  if (!lock) {
    return unavailable(fmt::format("cannot keep a store there ({}); choose a writable folder for --store",
                                   failure ? failure.message() : last_failure()));
  }
  if (::flock(lock.get(), LOCK_EX | LOCK_NB) != 0) {
    return refused("another calibd is using this store; stop it, or choose another folder for --store");
  }
  return lock;
}

}  // namespace

Store::Store(std::filesystem::path folder, Descriptor lock)
    : folder_(std::move(folder)),
      lock_(std::move(lock)),
      database(std::filesystem::absolute(folder_ / kDatabaseName)) {}

Result<std::unique_ptr<Store>> Store::open(const std::filesystem::path& folder) {
  auto lock = lock_folder(folder);
  if (!lock) return about(folder.string(), lock.error());
  try {
    std::unique_ptr<Store> store(new Store(folder, std::move(*lock)));
    if (const Status ready = prepare_schema(store->database); !ready) return about(folder.string(), ready.error());
    return store;
  } catch (const StoreFault& fault) {
    return unavailable(fmt::format("{}: {}; check the disk, or move the file aside to begin an empty store",
                                   (folder / kDatabaseName).string(), fault.what()));
  }
}

Status Store::publish_active() {
  const std::uint32_t id = calibrations.active_id();
  if (published_ == id) return {};
  Status written = replace_file(folder_ / "active.binpb", wire::canonical_bytes(calibrations.active_snapshot()));
  if (written) published_ = id;
  return written;
}

}  // namespace calibd
