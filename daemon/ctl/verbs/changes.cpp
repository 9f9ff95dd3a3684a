#include <fmt/core.h>

#include "daemon/ctl/verbs/console.h"
#include "daemon/ctl/verbs/requests.h"

namespace calibd::ctl {
namespace {

Result<Exit> change_active(const Arguments& arguments, const v1::Command& command) {
  const auto answer = ask_once(arguments, command);
  if (!answer) return answer.error();
  print(arguments.json ? to_json(answer->active()) : to_brief_text(answer->active().snapshot()));
  return Exit::kOk;
}

}  // namespace

Result<Exit> cancel(const Arguments& arguments) {
  v1::Command command;
  command.mutable_cancel_job()->set_job(arguments.id);
  return ask_and_print(arguments, command, &v1::Answer::job);
}

v1::Command activate_command(const Arguments& arguments) {
  v1::Command command;
  command.mutable_activate()->set_calibration(arguments.id);
  command.mutable_activate()->set_force(arguments.force);
  if (arguments.replaces) command.mutable_activate()->set_replaces(*arguments.replaces);
  return command;
}

v1::Command rollback_command(const Arguments& arguments) {
  v1::Command command;
  command.mutable_rollback();
  if (arguments.replaces) command.mutable_rollback()->set_replaces(*arguments.replaces);
  return command;
}

Result<Exit> activate(const Arguments& arguments) { return change_active(arguments, activate_command(arguments)); }

Result<Exit> rollback(const Arguments& arguments) { return change_active(arguments, rollback_command(arguments)); }

Result<Exit> pin(const Arguments& arguments) {
  v1::Command command;
  command.mutable_pin()->set_calibration(arguments.id);
  command.mutable_pin()->set_release(arguments.release);
  if (const auto answer = ask_once(arguments, command); !answer) return answer.error();
  print(arguments.json
            ? to_json(command.pin())
            : fmt::format("Calibration {} is {}.\n", arguments.id, arguments.release ? "released" : "pinned"));
  return Exit::kOk;
}

Result<Exit> remove_recording(const Arguments& arguments) {
  const auto id = stored_id(arguments.subject);
  if (!id) return bad_input("name the recording as `calibctl recordings` does, such as stored:3");
  v1::Command command;
  command.mutable_delete_recording()->set_recording(*id);
  if (const auto answer = ask_once(arguments, command); !answer) return answer.error();
  print(arguments.json ? fmt::format("{{\"deleted\": {}}}\n", *id) : fmt::format("Deleted stored:{}.\n", *id));
  return Exit::kOk;
}

}  // namespace calibd::ctl
