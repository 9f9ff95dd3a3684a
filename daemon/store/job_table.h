#pragma once

#include <optional>
#include <vector>

#include "calibd/v1/link.pb.h"
#include "daemon/store/database.h"
#include "solver/result.h"

namespace calibd {

class JobTable {
 public:
  explicit JobTable(Database& database) : database_(database) {}

  v1::Job add(const v1::Solve& request, std::string_view procedure);
  void update(const v1::Job& job);
  /// Keeps the result of a job that made no candidate.
  void set_result(std::uint32_t id, const v1::Calibration& result);

  Result<v1::Job> find(std::uint32_t id);
  /// The job must exist.
  v1::Solve request(std::uint32_t id);
  v1::Calibration result(std::uint32_t id);
  std::optional<v1::Job> oldest(v1::Job::State state);
  std::uint32_t count(v1::Job::State state);
  v1::JobList list(std::uint32_t after, int count);

 private:
  Database& database_;
};

}  // namespace calibd
