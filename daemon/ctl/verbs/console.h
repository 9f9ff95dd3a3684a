#pragma once

#include <optional>
#include <string>

#include "daemon/ctl/client.h"
#include "daemon/ctl/formats/json.h"
#include "daemon/ctl/private_daemon.h"
#include "daemon/ctl/report/calibration_text.h"
#include "daemon/ctl/report/command_text.h"
#include "daemon/ctl/report/contents_text.h"
#include "daemon/ctl/report/list_text.h"
#include "daemon/ctl/verbs/verbs.h"

/// The steps that verbs share: reaching the daemon, and printing.
namespace calibd::ctl {

/// To the daemon that `--socket` names.
Result<Client> connect(const Arguments& arguments);
/// Likewise, or where the work allows it to a private one, which is started.
Result<Client> reach_daemon(const Arguments& arguments, PrivateDaemon& own);
/// The command under `--command-id` and `--expires`, where those were given.
v1::Command labelled(const Arguments& arguments, v1::Command command);
/// One such command over a connection of its own.
Result<v1::Answer> ask_once(const Arguments& arguments, v1::Command command);

/// A positive number that can be an id.
std::optional<std::uint32_t> parse_id(std::string_view text);
/// The 3 of "stored:3".
std::optional<std::uint32_t> stored_id(std::string_view recording);

/// Results go to standard output, and all else to standard error.
void print(const std::string& text);
void tell(const std::string& line);

template <class Message>
Exit print(const Arguments& arguments, const Message& message) {
  print(arguments.json ? to_json(message) : to_text(message));
  return Exit::kOk;
}

template <class Message>
Result<Exit> ask_and_print(const Arguments& arguments, const v1::Command& command,
                           const Message& (v1::Answer::*field)() const) {
  const auto answer = ask_once(arguments, command);
  if (!answer) return answer.error();
  return print(arguments, ((*answer).*field)());
}

/// The notes go to standard error, or into the JSON.
Exit print_written(const Arguments& arguments, const std::vector<std::string>& paths,
                   const std::vector<std::string>& notes);

/// Whether `--save` can work, checked before the work whose result it is to keep.
Status check_save(const Arguments& arguments);
/// Prints it, and saves it if asked to.
Status deliver(const Arguments& arguments, const v1::Calibration& calibration);

}  // namespace calibd::ctl
