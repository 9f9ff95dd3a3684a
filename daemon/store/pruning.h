#pragma once

#include "calibd/v1/config.pb.h"
#include "daemon/store/store.h"

namespace calibd {

/// Drops what is older than the configured retention, but for what docs/store.md says is always kept.
class Pruning {
 public:
  static constexpr int kRollbacksKept = 10;

  Pruning(Store& store, v1::Quota quota) : store_(store), quota_(std::move(quota)) {}

  /// It costs next to nothing if nothing was added since the last call. Jobs from `busy_job` on are still looked at by
  /// someone; 0 is none.
  void run(std::uint32_t busy_job);

 private:
  void drop_candidates();
  void drop_jobs(std::uint32_t busy_job);
  void drop_recordings();

  Store& store_;
  v1::Quota quota_;
  std::int64_t last_seen_ = -1;
};

}  // namespace calibd
