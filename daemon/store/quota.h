#pragma once

#include <cstdint>
#include <optional>

#include "daemon/store/database.h"
#include "solver/result.h"

namespace calibd {

/// Keeps the database within its size. Only the pixels of frames that have been searched are ever given up for that.
/// Calibrations, jobs and the outcomes of commands are small, and are stored regardless.
class Quota {
 public:
  explicit Quota(Database& database) : database_(database) {}

  std::optional<std::int64_t> limit_bytes;

  /// Drops the oldest pixels until that many bytes more would fit. If they cannot, it drops none.
  Status make_room(std::size_t bytes);

 private:
  std::int64_t used_bytes();

  Database& database_;
};

}  // namespace calibd
