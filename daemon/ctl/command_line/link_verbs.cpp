#include <fmt/format.h>

#include "daemon/ctl/command_line/command_line.h"
#include "daemon/wire/clocks.h"
#include "daemon/wire/utc.h"

namespace calibd::ctl {

CLI::Option* CommandLine::add_moment(CLI::App& verb, const char* name, std::int64_t& seconds, const char* meaning) {
  const auto take = [name, &seconds](const std::string& text) {
    seconds = wire::parse_moment(text, wall_seconds()).value_or(0);
    if (seconds == 0)
      throw CLI::ValidationError(name, "write it as 2031-03-09T14:05Z, or from now as +90s, +20m or +3h");
  };
  return verb.add_option_function<std::string>(name, take, meaning)->type_name("TIME");
}

void CommandLine::add_link_verbs() {
  CLI::App& making = add("keygen", keygen, "Make a key for the TCP link",
                         {"keygen --role command ground.key", "keygen --role observe --name science science.key"});
  making.add_option("file", arguments_.subject, "A new one, which only you may read")->required();
  making.add_option("--role", arguments_.role, "What it may do")
      ->required()
      ->check(CLI::IsMember({"observe", "command"}));
  making.add_option("--name", arguments_.name, "For the audit log (default: the file's)")->type_name("NAME");

  CLI::App& listing = add("keys", keys, "List the daemon's keys, add one, or revoke one",
                          {"--socket tcp://robot:7420 --key ground.key keys --add ground2.key",
                           "--socket tcp://robot:7420 --key ground2.key keys --revoke ground"});
  listing.add_option("--add", arguments_.add_key, "The key in this file")->type_name("FILE");
  listing.add_option("--revoke", arguments_.name, "The key of this name")->excludes("--add")->type_name("NAME");
  add_command_id(listing);

  CLI::App& scheduling =
      add("schedule", schedule, "Have the daemon carry out some steps by itself, each if the last went well",
          {R"(--socket calibd.sock schedule --at +20m capture "solve cameras" activate)",
           R"(--socket calibd.sock schedule --at 2031-03-09T14:05Z "activate 7 --replaces 4")"});
  scheduling
      .add_option("steps", arguments_.steps, "Each a capture, solve, activate, rollback, check or delete, in quotes")
      ->required();
  add_moment(scheduling, "--at", arguments_.not_before, "When to begin (default: at once)");
  add_moment(scheduling, "--until", arguments_.not_after, "Give it up if it has not begun by then");
  add_command_id(scheduling);

  CLI::App& following = add("sequences", list_sequences, "List what was scheduled, or cancel it",
                            {"--socket calibd.sock sequences", "--socket calibd.sock sequences --cancel 2"});
  add_id(following, "--cancel", "Begin no further step of this one");
  add_command_id(following);

  add_id(add("audit", audit, "List who changed what", {"--socket calibd.sock audit --after 40"}), "--after",
         "Only entries with a higher number");
}

Result<Step> CommandLine::parse_as_step(const std::string& text) {
  constexpr std::array kVerbs = {"capture", "solve", "activate", "rollback", "check", "delete"};
  app_.get_subcommand("solve")->get_option("recording")->required(false);
  app_.get_subcommand("delete")->get_option("recording")->required(false);
  app_.get_subcommand("activate")->get_option("calibration")->required(false);
  try {
    app_.parse(text);
  } catch (const CLI::Error& mistake) {
    return bad_input(std::string(mistake.what()) + "; see calibctl schedule --help");
  }
  const CLI::App* verb = app_.get_subcommands().empty() ? nullptr : app_.get_subcommands().front();
  if (verb == nullptr || std::ranges::count(kVerbs, verb->get_name()) == 0)
    return bad_input(fmt::format("a step must be one of {}", fmt::join(kVerbs, ", ")));
  if (const Status sound = check_options(); !sound) return sound.error();

  const Arguments& given = arguments_;
  const bool needs_the_ground = !given.socket.empty() || !given.save.empty() || !given.config.empty() ||
                                !given.command_id.empty() || given.expires != 0 || given.guide ||
                                !given.known.empty() || !given.topics.empty() || !given.globs.empty() ||
                                given.rate_hz > 0 || (verb->get_name() == "solve" && !given.target.empty()) ||
                                (verb->get_name() == "capture" && given.id != 0);
  if (needs_the_ground) return bad_input("it has an option that needs the ground, such as a file; leave that out");
  return Step{verb->get_name(), given};
}

Result<Step> parse_step(const std::string& text) { return CommandLine().parse_as_step(text); }

}  // namespace calibd::ctl
