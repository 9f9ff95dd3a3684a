#include "daemon/store/command_log.h"

#include <fmt/core.h>

#include "daemon/wire/answers.h"
#include "daemon/wire/digest.h"

namespace calibd {
namespace {

/// A repeat may give another expiry.
std::string digest_of(v1::Command command) {
  command.clear_issued_ns();
  command.clear_expires();
  return digest(command);
}

}  // namespace

std::uint64_t CommandLog::hash_of(std::string_view id) { return std::stoull(digest(id).substr(0, 15), nullptr, 16); }

std::optional<v1::Answer> CommandLog::recall(const v1::Command& command) {
  if (Query row = database_.query("SELECT digest, answer FROM commands WHERE id = ?", command.id()); row.next()) {
    if (row.bytes(0) == digest_of(command)) return row.message<v1::Answer>(1);
    return wire::failed(
        refused(fmt::format("the id \"{}\" belongs to another command; choose a new one", command.id())));
  }
  const bool is_old =
      command.issued_ns() > 0 && command.issued_ns() <= database_.integer("SELECT issued_ns FROM horizon");
  if (!is_old && database_.integer("SELECT 1 FROM forgotten WHERE id_hash = ?", hash_of(command.id())) == 0)
    return std::nullopt;
  return wire::refusal(wire::kForgotten,
                       "this command is older than the outcomes that are kept, and may have been carried out; see "
                       "`calibctl audit`, and give it a new id if it was not");
}

std::optional<v1::Answer> CommandLog::find(const std::string& id) {
  Query row = database_.query("SELECT answer FROM commands WHERE id = ?", id);
  if (!row.next()) return std::nullopt;
  return row.message<v1::Answer>(0);
}

std::int64_t CommandLog::last_number() {
  if (!last_number_) last_number_ = database_.integer("SELECT max(number) FROM commands");
  return *last_number_;
}

void CommandLog::add(const v1::Command& command, const v1::Answer& answer) {
  const std::int64_t number = last_number() + 1;
  database_.run("INSERT INTO commands (id, digest, answer, number, issued_ns) VALUES (?, ?, ?, ?, ?)", command.id(),
                digest_of(command), answer, number, command.issued_ns());
  last_number_ = number;
}

void CommandLog::conclude(const std::string& id, const v1::Answer& answer) {
  database_.run("UPDATE commands SET answer = ? WHERE id = ?", answer, id);
}

void CommandLog::forget(std::uint32_t kept, std::int64_t now_ns) {
  // They go in batches, since each costs a reading of the table. An index would cost each command a page.
  const std::int64_t until = last_number() - kept;
  if (until <= forgotten_until_ + (forgotten_until_ < 0 ? 0 : kept / 20)) return;
  Transaction transaction(database_);
  std::int64_t horizon = 0;
  for (Query rows = database_.query("DELETE FROM commands WHERE number <= ? AND id NOT IN (SELECT command FROM "
                                    "monitor_requests) RETURNING id, issued_ns",
                                    until);
       rows.next();) {
    // A stamp from the future would put the horizon past commands that are yet to be issued.
    if (rows.integer(1) > 0 && rows.integer(1) <= now_ns) {
      horizon = std::max(horizon, rows.integer(1));
    } else {
      refuse(hash_of(rows.bytes(0)));
    }
  }
  refuse_all_until(horizon);
  transaction.commit();
  forgotten_until_ = until;
}

void CommandLog::refuse(std::uint64_t id_hash) { database_.run("INSERT OR IGNORE INTO forgotten VALUES (?)", id_hash); }

void CommandLog::refuse_all_until(std::int64_t issued_ns) {
  database_.run("UPDATE horizon SET issued_ns = max(issued_ns, ?)", issued_ns);
}

}  // namespace calibd
