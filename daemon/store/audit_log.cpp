#include "daemon/store/audit_log.h"

#include "daemon/wire/clocks.h"
#include "daemon/wire/printable.h"

namespace calibd {
namespace {

constexpr std::size_t kMaxTextBytes = 300;

std::string text_of(v1::Command command) {
  command.clear_id();
  command.clear_issued_ns();
  if (command.has_put_key()) command.mutable_put_key()->clear_secret();
  // Only steps that were refused can hold one.
  if (command.has_schedule()) {
    for (v1::Command& step : *command.mutable_schedule()->mutable_steps()) {
      if (step.has_put_key() || step.has_schedule()) step.Clear();
    }
  }
  return printable(command.ShortDebugString(), kMaxTextBytes);
}

}  // namespace

void AuditLog::add(const std::string& by, const v1::Command& command, const v1::Answer& answer) {
  if (command.has_put_frame() || command.has_put_observations() || command.has_put_readings()) return;
  v1::AuditEntry entry;
  entry.set_time(wall_seconds());
  entry.set_by(by);
  entry.set_command_id(command.id());
  entry.set_command(text_of(command));
  if (answer.has_failure()) {
    *entry.mutable_failure() = answer.failure();
    entry.mutable_failure()->set_message(printable(answer.failure().message(), kMaxTextBytes));
  }
  database_.run("INSERT INTO audit (body) VALUES (?)", entry);
}

v1::AuditList AuditLog::list(std::uint32_t after, int count) {
  v1::AuditList page;
  Query rows = database_.query("SELECT number, body FROM audit WHERE number > ? ORDER BY number LIMIT ?", after, count);
  while (rows.next()) (*page.add_entries() = rows.message<v1::AuditEntry>(1)).set_number(rows.id(0));
  return page;
}

v1::AuditList AuditLog::last(int count) {
  return list(database_.integer("SELECT max(max(number) - ?, 0) FROM audit", count), count);
}

void AuditLog::forget(std::uint32_t kept) {
  database_.run("DELETE FROM audit WHERE number <= (SELECT max(number) FROM audit) - ?", kept);
}

}  // namespace calibd
