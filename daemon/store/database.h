#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

#include <google/protobuf/message_lite.h>

struct sqlite3;
struct sqlite3_stmt;

namespace calibd {

/// The disk or the database failed. It can happen at any statement and always means the same, so it is thrown: open
/// transactions roll back on the way, and the command that met it is answered with an `Error`.
struct StoreFault : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The one such fault that freeing some space mends.
struct DiskFull : StoreFault {
  using StoreFault::StoreFault;
};

/// SQLite makes no sense of a statement, or the file's header forbids it.
struct BadStatement : StoreFault {
  using StoreFault::StoreFault;
};

class Database;

struct Blob {
  std::string_view bytes;
};

/// A statement with its values bound. Values never become part of the SQL.
class Query {
 public:
  /// Moves to the next row, if there is one.
  bool next();

  std::int64_t integer(int column) const;
  std::uint32_t id(int column) const { return static_cast<std::uint32_t>(integer(column)); }
  double real(int column) const;
  /// Text or a blob, until the next row.
  std::string_view bytes(int column) const;
  /// A blob that does not parse is damage.
  void parse(int column, google::protobuf::MessageLite& message) const;
  template <class Message>
  Message message(int column) const {
    Message parsed;
    parse(column, parsed);
    return parsed;
  }

 private:
  friend class Database;
  Query(Database& database, const char* sql);

  template <std::integral Integer>
  void bind(Integer value) {
    bind_integer(static_cast<std::int64_t>(value));
  }
  void bind_integer(std::int64_t value);
  void bind(double value);
  void bind(std::string_view text);
  void bind(Blob blob);
  void bind(const google::protobuf::MessageLite& message);
  void check(int code) const;

  Database* database_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
  int bound_ = 0;
};

/// One SQLite connection, for one thread at a time.
class Database {
 public:
  enum class Access { kWrite, kRead };
  /// Closing it changes nothing in the file until `trust` has been called.
  explicit Database(const std::filesystem::path& file, Access access = Access::kWrite);
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;

  void trust(bool is_trusted = true);
  /// Why it is thought to be damaged; empty if nothing suggests that.
  const std::string& damage() const { return damage_; }
  /// Notes that, and throws it.
  [[noreturn]] void report_damage(const std::string& what);
  /// Reads all of a table, or with none of the database, and reports what is wrong.
  void examine(std::string_view table = "");

  template <class... Values>
  Query query(const char* sql, const Values&... values) {
    Query query(*this, sql);
    (query.bind(values), ...);
    return query;
  }
  template <class... Values>
  void run(const char* sql, const Values&... values) {
    query(sql, values...).next();
  }
  /// Returns the new row's id.
  template <class... Values>
  std::uint32_t insert(const char* sql, const Values&... values) {
    run(sql, values...);
    return last_id();
  }
  /// The first column of the first row; zero if there is none.
  template <class... Values>
  std::int64_t integer(const char* sql, const Values&... values) {
    Query found = query(sql, values...);
    return found.next() ? found.integer(0) : 0;
  }
  void run_script(const char* sql);

 private:
  friend class Query;
  friend class Transaction;
  std::uint32_t last_id() const;
  void check(int code);

  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
  std::string damage_;
};

/// All or nothing. Transactions nest, and what the outermost one commits is on the disk when that returns.
class Transaction {
 public:
  explicit Transaction(Database& database);
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;
  ~Transaction();

  void commit();

 private:
  Database& database_;
  bool outermost_;
  bool open_ = true;
};

}  // namespace calibd
