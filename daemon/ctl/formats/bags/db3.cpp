#include <fmt/core.h>
#include <sqlite3.h>

#include "daemon/ctl/formats/bags/containers.h"
#include "daemon/ctl/formats/image_list.h"

namespace calibd::ctl {
namespace {

/// Immutable, so that nothing is written beside it, unless a log of its last writes lies there.
std::string uri_of(const std::filesystem::path& path) {
  std::string uri = "file:";
  for (const unsigned char c : path.string()) uri += fmt::format("%{:02x}", c);
  return uri + (is_there(path.string() + "-wal") ? "?mode=ro" : "?immutable=1");
}

std::string_view bytes_of(sqlite3_stmt* row, int column) {
  const void* bytes = sqlite3_column_blob(row, column);
  return {static_cast<const char*>(bytes), static_cast<std::size_t>(sqlite3_column_bytes(row, column))};
}

/// Whether it came to its end.
Result<bool> each_row(sqlite3* database, const char* sql, const std::function<Status(sqlite3_stmt*)>& take) {
  sqlite3_stmt* statement = nullptr;
  int outcome = sqlite3_prepare_v2(database, sql, -1, &statement, nullptr);
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> owner(statement, sqlite3_finalize);
  if (outcome == SQLITE_ERROR)
    return bad_input(
        fmt::format("this database is no ROS 2 bag ({}); give the bag's own .db3", sqlite3_errmsg(database)));
  while (statement != nullptr && (outcome = sqlite3_step(statement)) == SQLITE_ROW) {
    if (const Status taken = take(statement); !taken) return taken.error();
  }
  if (outcome == SQLITE_TOOBIG)
    return bad_input(fmt::format("a message is past the limit of {} bytes; leave its topic out", kMaxBagRecordBytes));
  return outcome == SQLITE_DONE;
}

}  // namespace

Status read_db3(const std::filesystem::path& path, BagPass& pass) {
  sqlite3* database = nullptr;
  const int opened = sqlite3_open_v2(uri_of(path).c_str(), &database, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, nullptr);
  const std::unique_ptr<sqlite3, int (*)(sqlite3*)> owner(database, sqlite3_close);
  if (opened != SQLITE_OK) return bad_input(fmt::format("{}; check its permissions", sqlite3_errstr(opened)));
  // Its views and functions are never run. The last setting has SQLite read a file that is shorter than it says.
  sqlite3_limit(database, SQLITE_LIMIT_LENGTH, static_cast<int>(kMaxBagRecordBytes));
  sqlite3_db_config(database, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);
  sqlite3_db_config(database, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
  sqlite3_db_config(database, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, nullptr);

  const auto topics =
      each_row(database, "SELECT id, name, type, serialization_format FROM topics", [&](sqlite3_stmt* row) {
        return pass.add_topic(sqlite3_column_int64(row, 0), bytes_of(row, 1), bytes_of(row, 2), bytes_of(row, 3));
      });
  if (!topics) return topics.error();
  const auto messages = each_row(database, "SELECT topic_id, timestamp, data FROM messages", [&](sqlite3_stmt* row) {
    return pass.deliver(sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1), bytes_of(row, 2));
  });
  if (!messages) return messages.error();
  pass.is_closed = *topics && *messages;
  return {};
}

}  // namespace calibd::ctl
