#include "daemon/store/database.h"

#include <fmt/core.h>
#include <sqlite3.h>

#include "daemon/wire/framing.h"

namespace calibd {
namespace {

/// Through SQLite's own descriptor, since closing another would drop its locks.
bool header_forbids_writing(sqlite3* connection) {
  constexpr int kWriteVersionOffset = 18, kLatestWriteVersion = 2;
  sqlite3_file* file = nullptr;
  sqlite3_file_control(connection, "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file));
  unsigned char version = 0;
  if (file != nullptr && file->pMethods != nullptr) file->pMethods->xRead(file, &version, 1, kWriteVersionOffset);
  return version > kLatestWriteVersion;
}

}  // namespace

Query::Query(Database& database, const char* sql) : database_(&database), statement_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* statement = nullptr;
  check(sqlite3_prepare_v2(database.connection_.get(), sql, -1, &statement, nullptr));
  statement_.reset(statement);
}

void Query::check(int code) const { database_->check(code); }

bool Query::next() {
  const int code = sqlite3_step(statement_.get());
  if (code != SQLITE_ROW && code != SQLITE_DONE) check(code);
  return code == SQLITE_ROW;
}

void Query::bind_integer(std::int64_t value) { check(sqlite3_bind_int64(statement_.get(), ++bound_, value)); }

void Query::bind(double value) { check(sqlite3_bind_double(statement_.get(), ++bound_, value)); }

// A null pointer would be bound as NULL, so empty values are given one that is not.
void Query::bind(std::string_view text) {
  check(sqlite3_bind_text64(statement_.get(), ++bound_, text.empty() ? "" : text.data(), text.size(), SQLITE_TRANSIENT,
                            SQLITE_UTF8));
}

void Query::bind(Blob blob) {
  check(sqlite3_bind_blob64(statement_.get(), ++bound_, blob.bytes.empty() ? "" : blob.bytes.data(), blob.bytes.size(),
                            SQLITE_TRANSIENT));
}

void Query::bind(const google::protobuf::MessageLite& message) { bind(Blob{wire::canonical_bytes(message)}); }

std::int64_t Query::integer(int column) const { return sqlite3_column_int64(statement_.get(), column); }

double Query::real(int column) const { return sqlite3_column_double(statement_.get(), column); }

std::string_view Query::bytes(int column) const {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column));
  return {data, static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), column))};
}

void Query::parse(int column, google::protobuf::MessageLite& message) const {
  const std::string_view stored = bytes(column);
  if (!message.ParseFromArray(stored.data(), static_cast<int>(stored.size()))) {
    database_->report_damage("a stored " + message.GetTypeName() + " is damaged");
  }
}

Database::Database(const std::filesystem::path& file, Access access) : connection_(nullptr, sqlite3_close_v2) {
  sqlite3* connection = nullptr;
  const int flags = access == Access::kRead ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;
  // An absolute path cannot be taken for a URI.
  const int code = sqlite3_open_v2(std::filesystem::absolute(file).c_str(), &connection, flags, nullptr);
  connection_.reset(connection);
  check(code);
  sqlite3_busy_timeout(connection, access == Access::kRead ? 10'000 : 0);
  trust(false);
}

void Database::trust(bool is_trusted) {
  sqlite3_db_config(connection_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, is_trusted ? 0 : 1, nullptr);
}

void Database::check(int code) {
  if (code == SQLITE_OK) return;
  const std::string message = sqlite3_errmsg(connection_.get());
  if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB) report_damage(message);
  const int cause = code == SQLITE_IOERR || code == SQLITE_CANTOPEN ? sqlite3_system_errno(connection_.get()) : 0;
  if (code == SQLITE_FULL || cause == ENOSPC || cause == EDQUOT) throw DiskFull("the disk is full");
  if (code == SQLITE_ERROR || (code == SQLITE_READONLY && header_forbids_writing(connection_.get())))
    throw BadStatement(message);
  throw StoreFault(message);
}

void Database::report_damage(const std::string& what) {
  damage_ = what;
  trust(false);
  throw StoreFault(what);
}

void Database::examine(std::string_view table) {
  Query row = query(fmt::format("PRAGMA integrity_check({})", table.empty() ? "1" : table).c_str());
  if (row.next() && row.bytes(0) != "ok") report_damage(std::string(row.bytes(0)));
}

void Database::run_script(const char* sql) { check(sqlite3_exec(connection_.get(), sql, nullptr, nullptr, nullptr)); }

std::uint32_t Database::last_id() const {
  return static_cast<std::uint32_t>(sqlite3_last_insert_rowid(connection_.get()));
}

Transaction::Transaction(Database& database)
    : database_(database), outermost_(sqlite3_get_autocommit(database.connection_.get()) != 0) {
  database_.run_script(outermost_ ? "BEGIN IMMEDIATE" : "SAVEPOINT step");
}

Transaction::~Transaction() {
  // This fails only where SQLite has already rolled back by itself, as it does on a full disk.
  const char* undo = outermost_ ? "ROLLBACK" : "ROLLBACK TO step; RELEASE step";
  if (open_) sqlite3_exec(database_.connection_.get(), undo, nullptr, nullptr, nullptr);
}

void Transaction::commit() {
  database_.run_script(outermost_ ? "COMMIT" : "RELEASE step");
  open_ = false;
}

}  // namespace calibd
