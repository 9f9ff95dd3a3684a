#include <fmt/core.h>

#include "daemon/ctl/verbs/console.h"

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

Result<Exit> activate(const Arguments& arguments) {
  v1::Command command;
  command.mutable_activate()->set_calibration(arguments.id);
  command.mutable_activate()->set_force(arguments.force);
  return change_active(arguments, command);
}

Result<Exit> rollback(const Arguments& arguments) {
  v1::Command command;
  command.mutable_rollback();
  return change_active(arguments, command);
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
