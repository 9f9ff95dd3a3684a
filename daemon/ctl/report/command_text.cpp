#include "daemon/ctl/report/command_text.h"

#include <fmt/format.h>

#include "daemon/ctl/formats/text.h"
#include "daemon/ctl/report/table.h"
#include "daemon/wire/utc.h"

namespace calibd::ctl {
namespace {

std::string verb_of(const v1::Command& step) {
  if (step.has_start_capture()) return "capture";
  if (step.has_run_monitor()) return "check";
  if (step.has_delete_recording()) return "delete";
  const auto* field = v1::Command::descriptor()->FindFieldByNumber(step.body_case());
  return field != nullptr ? field->name() : "?";
}

std::string outcome_of(const v1::Sequence& sequence) {
  std::vector<std::string> parts;
  if (sequence.recording() != 0) parts.push_back(fmt::format("stored:{}", sequence.recording()));
  if (sequence.job() != 0) parts.push_back(fmt::format("job {}", sequence.job()));
  if (sequence.calibration() != 0) parts.push_back(fmt::format("calibration {}", sequence.calibration()));
  if (sequence.has_failure()) parts.push_back(sequence.failure().message());
  return fmt::to_string(fmt::join(parts, ", "));
}

}  // namespace

std::string to_text(const v1::KeyList& list) {
  if (list.keys().empty()) return "No keys.\n";
  Table table;
  table.add({"key", "may", "fingerprint"});
  for (const v1::Key& key : list.keys())
    table.add({key.name(), lower_case(v1::Key::Role_Name(key.role())), key.fingerprint()});
  return table.text();
}

std::string to_text(const v1::Sequence& sequence) {
  v1::SequenceList list;
  *list.add_sequences() = sequence;
  return to_text(list);
}

std::string to_text(const v1::SequenceList& list) {
  if (list.sequences().empty()) return "No sequences.\n";
  Table table;
  table.add({"sequence", "from", "steps", "begun", "state", "outcome"});
  for (const v1::Sequence& sequence : list.sequences()) {
    const v1::Schedule& schedule = sequence.schedule();
    std::vector<std::string> verbs;
    for (const v1::Command& step : schedule.steps()) verbs.push_back(verb_of(step));
    table.add({std::to_string(sequence.id()),
               schedule.not_before() == 0 ? "at once" : wire::utc_text(schedule.not_before()),
               fmt::to_string(fmt::join(verbs, ", ")), std::to_string(sequence.steps_begun()),
               lower_case(v1::Sequence::State_Name(sequence.state())), outcome_of(sequence)});
  }
  return table.text();
}

std::string to_text(const v1::AuditList& list) {
  if (list.entries().empty()) return "No entries.\n";
  Table table;
  table.add({"entry", "time", "by", "id", "command"});
  for (const v1::AuditEntry& entry : list.entries()) {
    table.add({std::to_string(entry.number()), wire::utc_text(entry.time()), entry.by(), entry.command_id(),
               entry.command() + (entry.has_failure() ? "  FAILED: " + entry.failure().message() : "")});
  }
  return table.text();
}

}  // namespace calibd::ctl
