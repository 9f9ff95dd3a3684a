#include "daemon/ctl/verbs/console.h"

#include <cstdio>

#include <fmt/format.h>

#include "daemon/ctl/formats/rigs/rig_formats.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/wire/files.h"
#include "daemon/wire/keys.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {

Result<Client> connect(const Arguments& arguments) {
  if (arguments.socket.empty()) return bad_input("this needs a running daemon; give its socket with --socket PATH");
  constexpr std::string_view kTcp = "tcp://";
  Route route{.address = arguments.socket,
              .waits_for_first = arguments.patience.value_or(0) > 0,
              .tell = [](const std::string& news) { tell("calibctl: " + news); }};
  if (arguments.socket.starts_with(kTcp)) {
    if (arguments.key.empty()) return bad_input("TCP needs a key; name its file with --key or in CALIBCTL_KEY");
    const auto key = wire::read_key(arguments.key);
    if (!key) return key.error();
    route.address = arguments.socket.substr(kTcp.size());
    route.key = *key;
  }
  route.patience = std::chrono::seconds(arguments.patience.value_or(route.key ? 3600 : 10));
  return Client::connect(std::move(route));
}

Result<Client> reach_daemon(const Arguments& arguments, PrivateDaemon& own) {
  if (!arguments.socket.empty() && !arguments.config.empty()) {
    return bad_input("--config is for a private daemon; give the file to the calibd behind --socket instead");
  }
  if (!arguments.socket.empty() || arguments.detach || stored_id(arguments.subject)) return connect(arguments);
  std::vector<std::string> flags;
  if (arguments.threads > 0) flags.push_back(fmt::format("--threads={}", arguments.threads));
  if (!arguments.config.empty()) flags.push_back("--config=" + arguments.config);
  return own.start(flags);
}

v1::Command labelled(const Arguments& arguments, v1::Command command) {
  command.set_id(printable(arguments.command_id));
  command.set_expires(arguments.expires);
  return command;
}

Result<v1::Answer> ask_once(const Arguments& arguments, v1::Command command) {
  auto client = connect(arguments);
  if (!client) return client.error();
  return client->ask(labelled(arguments, std::move(command)));
}

std::optional<std::uint32_t> parse_id(std::string_view text) {
  const auto id = parse_integer(text);
  if (!id || *id < 1 || !std::in_range<std::uint32_t>(*id)) return std::nullopt;
  return *id;
}

std::optional<std::uint32_t> stored_id(std::string_view recording) {
  constexpr std::string_view kPrefix = "stored:";
  return recording.starts_with(kPrefix) ? parse_id(recording.substr(kPrefix.size())) : std::nullopt;
}

void print(const std::string& text) { std::fputs(text.c_str(), stdout); }

void tell(const std::string& line) {
  std::fflush(stdout);
  std::fputs((printable(line) + "\n").c_str(), stderr);
}

Exit print_written(const Arguments& arguments, const std::vector<std::string>& paths,
                   const std::vector<std::string>& notes) {
  v1::Written written;
  for (const std::string& path : paths) written.add_paths(printable(path));
  for (const std::string& note : notes) written.add_notes(printable(note));
  for (const std::string& note : notes) tell("calibctl: note: " + note);
  print(arguments.json ? to_json(written) : fmt::format("Wrote {}\n", fmt::join(written.paths(), ", ")));
  return Exit::kOk;
}

Status check_save(const Arguments& arguments) {
  namespace fs = std::filesystem;
  if (arguments.save.empty()) return {};
  std::error_code ignored;
  const fs::path folder = fs::absolute(arguments.save, ignored).parent_path();
  const fs::file_status there = fs::symlink_status(arguments.save, ignored);
  if (fs::exists(there) && !fs::is_regular_file(there)) {
    return bad_input(arguments.save + ": this is a folder, a link or a device; give --save a plain file's name");
  }
  std::vector<std::string> inputs = arguments.files;
  inputs.insert(inputs.end(), arguments.known.begin(), arguments.known.end());
  inputs.insert(inputs.end(), {arguments.calibration, arguments.target, arguments.config});
  if (!is_saved_calibration(arguments.subject)) inputs.push_back(arguments.subject);
  if (std::ranges::any_of(inputs, [&](const std::string& one) { return fs::equivalent(one, arguments.save, ignored); }))
    return bad_input(arguments.save + ": this command reads it, and it would be lost; give --save another name");
  if (fs::is_directory(folder, ignored) && ::access(folder.c_str(), W_OK) == 0) return {};
  return bad_input(arguments.save + ": its folder is missing or not writable; give --save another place");
}

Status deliver(const Arguments& arguments, const v1::Calibration& calibration) {
  // Saved first, since a reader that closes the pipe ends this process.
  Status saved = arguments.save.empty() ? Status{} : replace_file(arguments.save, to_json(calibration));
  print(arguments, calibration);
  return saved;
}

}  // namespace calibd::ctl
