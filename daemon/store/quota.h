#pragma once

#include <cstdint>
#include <optional>

#include "daemon/store/database.h"
#include "solver/result.h"

namespace calibd {

/// Keeps the database within its size, and off the last of the disk. Only the pixels of frames that have been searched
/// are ever given up for that. Calibrations, jobs and the outcomes of commands are small, and are stored regardless.
class Quota {
 public:
  Quota(Database& database, std::filesystem::path folder) : database_(database), folder_(std::move(folder)) {}

  std::optional<std::int64_t> limit_bytes;
  std::int64_t min_free_bytes = 8'000'000;

  /// Drops the oldest pixels until that many bytes more would fit. If they cannot, it drops none.
  Status make_room(std::size_t bytes);

 private:
  std::int64_t used_bytes();
  Status evict_for(std::size_t bytes);
  Status check_disk(std::size_t bytes);

  Database& database_;
  std::filesystem::path folder_;
};

}  // namespace calibd
