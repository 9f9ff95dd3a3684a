#pragma once

#include <optional>
#include <string>

#include "calibd/v1/link.pb.h"
#include "daemon/store/database.h"

namespace calibd {

/// The first answer to every command that could change the store, so that none is carried out twice.
class CommandLog {
 public:
  explicit CommandLog(Database& database) : database_(database) {}

  struct Entry {
    std::string digest;  ///< Of the command.
    v1::Answer answer;
  };

  std::optional<Entry> find(const std::string& id) {
    Query row = database_.query("SELECT digest, answer FROM commands WHERE id = ?", id);
    if (!row.next()) return std::nullopt;
    return Entry{std::string(row.bytes(0)), row.message<v1::Answer>(1)};
  }

  void add(const std::string& id, const Entry& entry) {
    database_.run("INSERT INTO commands (id, digest, answer) VALUES (?, ?, ?)", id, entry.digest, entry.answer);
  }

  /// Replaces an answer that was only ACCEPTED by the final one.
  void conclude(const std::string& id, const v1::Answer& answer) {
    database_.run("UPDATE commands SET answer = ? WHERE id = ?", answer, id);
  }

 private:
  Database& database_;
};

}  // namespace calibd
