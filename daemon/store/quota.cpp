#include "daemon/store/quota.h"

#include <fmt/format.h>

namespace calibd {

std::int64_t Quota::used_bytes() {
  return (database_.integer("PRAGMA page_count") - database_.integer("PRAGMA freelist_count")) *
         database_.integer("PRAGMA page_size");
}

Status Quota::make_room(std::size_t bytes) {
  if (Status room = check_disk(bytes); !room) return room;
  return evict_for(bytes);
}

Status Quota::check_disk(std::size_t bytes) {
  std::error_code failure;
  const auto available = static_cast<std::int64_t>(std::filesystem::space(folder_, failure).available);
  if (failure || available - static_cast<std::int64_t>(bytes) >= min_free_bytes) return {};
  return refused(fmt::format("the store's disk is full, with {:.1f} MB free; delete recordings, or free some space",
                             static_cast<double>(available) / 1e6));
}

Status Quota::evict_for(std::size_t bytes) {
  if (!limit_bytes) return {};
  const std::int64_t most = *limit_bytes - static_cast<std::int64_t>(bytes);
  Transaction transaction(database_);
  while (used_bytes() > most) {
    const std::int64_t oldest = database_.integer(
        "SELECT frame FROM frame_pieces CROSS JOIN frames ON frames.id = frame WHERE state = 'searched' ORDER BY frame "
        "LIMIT 1");
    if (oldest != 0) {
      database_.run("DELETE FROM frame_pieces WHERE frame = ?", oldest);
      database_.run("DELETE FROM depths WHERE frame = ?", oldest);
    } else if (database_.integer("SELECT 1 FROM frames WHERE state = 'waiting'") != 0) {
      return Error{Fault::kBusy,
                   "the store's quota is full of frames that are still to be searched; send this again in a moment"};
    } else {
      return refused(
          fmt::format("the store's quota of {:g} MB is full, and has no pixels left to drop; delete "
                      "recordings, or raise quota.store_megabytes",
                      static_cast<double>(*limit_bytes) / 1e6));
    }
  }
  transaction.commit();
  return {};
}

}  // namespace calibd
