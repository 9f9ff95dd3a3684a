#pragma once

#include <chrono>

#include "calibd/v1/config.pb.h"
#include "daemon/store/store.h"

namespace calibd {

/// The time and the memory that one job may take, counted from when this is made.
class Allowance {
 public:
  Allowance(const v1::Solve& request, const v1::JobLimits& limits);

  /// Refuses limits that make no sense, and a recording whose inputs alone would not fit.
  static Status check_before(const v1::Solve& request, const v1::JobLimits& limits, Store& store);
  /// An error once either is used up.
  Status check() const;

 private:
  double seconds_, megabytes_;
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  double megabytes_before_;
};

}  // namespace calibd
