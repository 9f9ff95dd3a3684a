#include <fmt/core.h>

#include "daemon/ctl/verbs/console.h"
#include "daemon/ctl/verbs/requests.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

Result<v1::Command> command_of(const std::string& text) {
  const auto step = parse_step(text);
  if (!step) return step.error();
  const auto& [verb, arguments] = *step;
  if (verb == "capture") return capture_command(arguments);
  if (verb == "activate") return activate_command(arguments);
  if (verb == "rollback") return rollback_command(arguments);
  v1::Command command;
  if (verb == "check") {
    command.mutable_run_monitor()->set_monitor(printable(arguments.subject));
    return command;
  }
  const auto recording = arguments.subject.empty() ? 0 : stored_id(arguments.subject);
  if (!recording) return bad_input("name a recording as stored:ID, or none for the one that an earlier step captures");
  if (verb == "delete") {
    command.mutable_delete_recording()->set_recording(*recording);
    return command;
  }
  const auto request = solve_request(arguments);
  if (!request) return request.error();
  (*command.mutable_solve() = *request).set_recording(*recording);
  return command;
}

}  // namespace

Result<Exit> schedule(const Arguments& arguments) {
  v1::Command command;
  v1::Schedule& schedule = *command.mutable_schedule();
  schedule.set_not_before(arguments.not_before);
  schedule.set_not_after(arguments.not_after);
  for (const std::string& text : arguments.steps) {
    const auto step = command_of(text);
    if (!step) return about(fmt::format("\"{}\"", printable(text, 80)), step.error());
    *schedule.add_steps() = *step;
  }
  return ask_and_print(arguments, command, &v1::Answer::sequence);
}

}  // namespace calibd::ctl
