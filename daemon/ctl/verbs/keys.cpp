#include "daemon/wire/keys.h"

#include <fmt/core.h>

#include "daemon/ctl/verbs/console.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {

Result<Exit> keygen(const Arguments& arguments) {
  const std::filesystem::path file = arguments.subject;
  const auto key = wire::new_key(arguments.name.empty() ? file.stem().string() : arguments.name,
                                 arguments.role == "command" ? v1::Key::COMMAND : v1::Key::OBSERVE);
  if (!key) return key.error();
  if (const Status written = wire::write_key(file, *key); !written) return written.error();
  const v1::Key shown = wire::without_secret(*key);
  print(arguments.json ? to_json(shown)
                       : fmt::format("Wrote {}: the key {}, which may {}. Its fingerprint is {}.\n",
                                     printable(file.string()), shown.name(), arguments.role, shown.fingerprint()));
  return Exit::kOk;
}

Result<Exit> keys(const Arguments& arguments) {
  v1::Command command;
  if (!arguments.add_key.empty()) {
    const auto key = wire::read_key(arguments.add_key);
    if (!key) return key.error();
    *command.mutable_put_key() = *key;
  } else if (!arguments.name.empty()) {
    command.mutable_revoke_key()->set_name(printable(arguments.name));
  } else {
    command.mutable_list_keys();
  }
  return ask_and_print(arguments, command, &v1::Answer::keys);
}

}  // namespace calibd::ctl
