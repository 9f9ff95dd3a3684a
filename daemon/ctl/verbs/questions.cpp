#include "daemon/ctl/verbs/calibrations.h"
#include "daemon/ctl/verbs/console.h"

namespace calibd::ctl {
namespace {

std::uint32_t place_of(const v1::AuditEntry& entry) { return entry.number(); }
std::uint32_t place_of(const auto& entry) { return entry.id(); }

/// Fetches every page of a list. `entries` picks the list's one field.
template <class List, class Entries>
Result<Exit> print_all(const Arguments& arguments, v1::ListPage* (v1::Command::*request)(),
                       const List& (v1::Answer::*page)() const, const Entries& entries, std::uint32_t after = 0) {
  auto client = connect(arguments);
  if (!client) return client.error();
  List all;
  for (;; after = place_of(*entries(all).rbegin())) {
    v1::Command command;
    (command.*request)()->set_after(after);
    const auto answer = client->ask(command);
    if (!answer) return answer.error();
    if (entries(((*answer).*page)()).empty()) return print(arguments, all);
    all.MergeFrom(((*answer).*page)());
  }
}

}  // namespace

Result<Exit> status(const Arguments& arguments) {
  v1::Command command;
  command.mutable_get_status();
  return ask_and_print(arguments, command, &v1::Answer::status);
}

Result<Exit> list_recordings(const Arguments& arguments) {
  return print_all(
      arguments, &v1::Command::mutable_list_recordings, &v1::Answer::recordings,
      [](const v1::RecordingList& list) -> const auto& { return list.recordings(); });
}

Result<Exit> list_jobs(const Arguments& arguments) {
  if (arguments.id != 0) return watch_job(arguments);
  return print_all(
      arguments, &v1::Command::mutable_list_jobs, &v1::Answer::jobs,
      [](const v1::JobList& list) -> const auto& { return list.jobs(); });
}

Result<Exit> list_calibrations(const Arguments& arguments) {
  return print_all(
      arguments, &v1::Command::mutable_list_calibrations, &v1::Answer::calibrations,
      [](const v1::CalibrationList& list) -> const auto& { return list.calibrations(); });
}

Result<Exit> list_sequences(const Arguments& arguments) {
  if (arguments.id != 0) {
    v1::Command command;
    command.mutable_cancel_sequence()->set_sequence(arguments.id);
    return ask_and_print(arguments, command, &v1::Answer::sequence);
  }
  return print_all(
      arguments, &v1::Command::mutable_list_sequences, &v1::Answer::sequences,
      [](const v1::SequenceList& list) -> const auto& { return list.sequences(); });
}

Result<Exit> audit(const Arguments& arguments) {
  return print_all(
      arguments, &v1::Command::mutable_list_audit, &v1::Answer::audit,
      [](const v1::AuditList& list) -> const auto& { return list.entries(); }, arguments.id);
}

Result<Exit> show(const Arguments& arguments) {
  if (arguments.subject == "active") {
    if (!arguments.save.empty()) return bad_input("--save writes one calibration; give its id in place of `active`");
    v1::Command command;
    command.mutable_get_active();
    return ask_and_print(arguments, command, &v1::Answer::active);
  }
  if (const Status can_save = check_save(arguments); !can_save) return can_save.error();
  const auto calibration = fetch_calibration(arguments, arguments.subject, !arguments.save.empty());
  if (!calibration) return calibration.error();
  if (const Status delivered = deliver(arguments, *calibration); !delivered) return delivered.error();
  return Exit::kOk;
}

}  // namespace calibd::ctl
