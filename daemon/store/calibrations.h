#pragma once

#include <optional>
#include <string>

#include "calibd/v1/link.pb.h"
#include "daemon/store/checks.h"
#include "solver/result.h"

namespace calibd {

/// Candidates, and the snapshots that activating them makes. Both are immutable, and checked against their hash when
/// read.
class Calibrations {
 public:
  Calibrations(Database& database, Events& events, Checks& checks)
      : database_(database), events_(events), checks_(checks) {}

  std::uint32_t add(const v1::Calibration& candidate);
  Result<v1::Calibration> find(std::uint32_t id);
  v1::CalibrationList list(std::uint32_t after, int count);
  std::uint32_t count();
  Status pin(const v1::Pin& command);
  /// The newest that was given as the factory's; 0 if there is none.
  std::uint32_t factory_id();

  /// This and a rollback add their own events.
  Status activate(const v1::Activate& command, const std::string& command_id);
  Status roll_back(const std::string& command_id, const v1::Rollback& command = {});
  std::uint32_t active_id();
  v1::Snapshot active_snapshot();
  /// Nothing for one that is kept no more.
  std::optional<v1::Snapshot> snapshot(std::uint32_t id);
  /// The number of the last activation or rollback.
  std::uint32_t last_change();
  /// With its history.
  v1::Active active();

 private:
  void log(const std::string& command_id, std::string_view action, std::uint32_t snapshot, v1::Event event);

  Database& database_;
  Events& events_;
  Checks& checks_;
};

}  // namespace calibd
