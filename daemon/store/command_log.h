#pragma once

#include <optional>
#include <string>

#include "calibd/v1/link.pb.h"
#include "daemon/store/database.h"

namespace calibd {

/// The first answer to every command that could change the store, so that none is carried out twice. Of an old one it
/// keeps only enough to refuse it.
class CommandLog {
 public:
  explicit CommandLog(Database& database) : database_(database) {}

  /// What it has to say to a command that must not be carried out: its outcome, or why it has none.
  std::optional<v1::Answer> recall(const v1::Command& command);
  std::optional<v1::Answer> find(const std::string& id);
  void add(const v1::Command& command, const v1::Answer& answer);
  /// Replaces an answer that was only ACCEPTED by the final one.
  void conclude(const std::string& id, const v1::Answer& answer);

  /// Drops all but the newest outcomes, and those of checks that are still to run.
  void forget(std::uint32_t kept, std::int64_t now_ns);
  /// For commands whose outcomes are gone.
  void refuse_all_until(std::int64_t issued_ns);
  void refuse(std::uint64_t id_hash);
  static std::uint64_t hash_of(std::string_view id);

 private:
  std::int64_t last_number();

  Database& database_;
  std::optional<std::int64_t> last_number_;
  std::int64_t forgotten_until_ = -1;  // A number.
};

}  // namespace calibd
