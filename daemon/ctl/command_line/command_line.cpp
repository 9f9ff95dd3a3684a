#include "daemon/ctl/command_line/command_line.h"

#include <fmt/format.h>

#include "daemon/ctl/formats/rigs/rig_formats.h"
#include "daemon/wire/limits.h"

namespace calibd::ctl {
namespace {

constexpr const char* kFooter = R"(Examples:
  calibctl solve cameras my-recording --save rig.json
  calibctl --socket /run/calibd/calibd.sock status
  calibctl solve --help

Exit status: 0 done or accepted, 3 not accepted, 2 wrong usage or input, 1 anything else.)";

}  // namespace

CommandLine::CommandLine() {
  app_.set_version_flag("--version", "calibctl " CALIBD_VERSION);
  app_.add_option("--socket", arguments_.socket, "The daemon's socket, or tcp://HOST:PORT")->type_name("PATH");
  app_.add_option("--key", arguments_.key, "For TCP: a file from `keygen`")->envname("CALIBCTL_KEY")->type_name("FILE");
  app_.add_option("--patience", arguments_.patience,
                  "How long to try a link that is lost or not yet there (default: 3600 over TCP, else 10)")
      ->check(CLI::Range(0, 7 * 86'400).description(""))
      ->type_name("SECONDS");
  app_.add_flag("--json", arguments_.json, "Print the result as JSON");
  app_.require_subcommand(0, 1)->fallthrough()->footer(kFooter);
  add_solve();
  add_recording_verbs();
  add_job_verbs();
  add_capture_verbs();
  add_arm_verbs();
  add_depth_verbs();
  add_device_verbs();
  add_calibration_verbs();
  add_health_verbs();
  add_link_verbs();
  add_source_verbs();
  add_exchange_verbs(export_formats());
  add_review_verbs();
  add_completion();
}

Result<Exit> CommandLine::run(int argc, char** argv) {
  try {
    app_.parse(argc, argv);
  } catch (const CLI::Success& wish) {
    app_.exit(wish);
    return Exit::kOk;
  } catch (const CLI::ParseError& mistake) {
    return bad_input(std::string(mistake.what()) + "; see calibctl --help");
  }
  if (app_.get_subcommands().empty()) return bad_input("give a verb, such as `solve`; calibctl --help lists them");
  if (app_.count("--socket") > 0 && arguments_.socket.empty()) return bad_input("--socket is empty; give the daemon's");
  if (const Status sound = check_options(); !sound) return sound.error();
  return verbs_.at(app_.get_subcommands().front())(arguments_);
}

Status CommandLine::check_options() const {
  for (const CLI::Option* option : app_.get_subcommands().front()->parse_order()) {
    // No range refuses it, since it is neither below nor above anything.
    const auto is_nan = [](const std::string& word) { return std::isnan(std::strtod(word.c_str(), nullptr)); };
    if (option->get_type_name().starts_with("FLOAT") || option->get_type_name() == "HZ") {
      if (std::ranges::any_of(option->results(), is_nan))
        return bad_input(option->get_name() + " is no number; give one");
    }
  }
  for (const auto& [option, procedures] : procedures_) {
    if (option->count() > 0 && std::ranges::count(procedures, arguments_.procedure) == 0)
      return bad_input(fmt::format("{} is not for `{} {}`; leave it out", option->get_name(),
                                   app_.get_subcommands().front()->get_name(), arguments_.procedure));
  }
  return {};
}

CLI::App& CommandLine::add(const char* name, Verb verb, const char* purpose, const std::vector<std::string>& examples) {
  std::string footer = "--socket, --key, --patience and --json go with any verb.\n\nExamples:";
  for (const std::string& example : examples) footer += "\n  calibctl " + example;
  CLI::App* command = app_.add_subcommand(name, purpose)->footer(footer);
  verbs_[command] = std::move(verb);
  return *command;
}

void CommandLine::add_threads(CLI::App& verb) {
  verb.add_option("--threads", arguments_.threads, "Use at most this many")->check(CLI::Range(1, wire::kMaxThreads));
}

void CommandLine::add_save(CLI::App& verb) {
  verb.add_option("--save", arguments_.save, "Also write the calibration")->type_name("FILE");
}

CLI::Option* CommandLine::add_id(CLI::App& verb, const char* name, const char* meaning) {
  return verb.add_option(name, arguments_.id, meaning)
      ->check(CLI::Range(1U, UINT32_MAX).description(""))
      ->type_name("ID");
}

void CommandLine::add_command_id(CLI::App& verb) {
  verb.add_option("--command-id", arguments_.command_id, "Under the same id, a repeat does nothing twice");
  add_moment(verb, "--expires", arguments_.expires, "The daemon refuses it from then on: 2031-03-09T14:05Z, or +20m");
}

void CommandLine::add_cameras(CLI::App& verb) {
  verb.add_option("--camera", arguments_.cameras, "Only this one; give it once for each")
      ->allow_extra_args(false)
      ->type_name("NAME");
}

CLI::Option* CommandLine::only_for(const std::vector<std::string>& procedures, CLI::Option* option) {
  procedures_[option] = procedures;
  return option->description(fmt::format("For {}. {}", fmt::join(procedures, ", "), option->get_description()));
}

CLI::Option* CommandLine::one_of(const std::vector<std::string>& choices, CLI::Option* option) {
  choices_[option] = choices;
  return option->description(fmt::format("One of {}", fmt::join(choices, ", ")))
      ->check(CLI::IsMember(choices).description(""));
}

void CommandLine::add_completion() {
  const auto complete = [this](const Arguments& arguments) -> Result<Exit> {
    std::fputs(
        ((arguments.procedure == "zsh" ? "autoload -U +X bashcompinit && bashcompinit\n" : "") + completion()).c_str(),
        stdout);
    return Exit::kOk;
  };
  one_of({"bash", "zsh"}, add("completion", complete, "Print the script with which a shell completes verbs and options",
                              {"completion bash >>~/.bash_completion"})
                              .add_option("shell", arguments_.procedure))
      ->required();
}

std::string CommandLine::completion() const {
  const auto choices_of = [&](const CLI::Option* option) {
    if (choices_.contains(option)) return fmt::to_string(fmt::join(choices_.at(option), " "));
    const std::string type = option->get_type_name();
    std::string list = type.ends_with('}') ? type.substr(type.find('{') + 1) : "";
    std::ranges::replace(list, ',', ' ');
    return list.substr(0, list.size() - 1);
  };
  std::vector<std::string> verbs;
  std::string options, values;
  for (const CLI::App* verb : app_.get_subcommands(nullptr)) {
    std::string names;
    for (const CLI::Option* option : verb->get_options()) {
      if (!option->get_positional()) names += fmt::format(" {}", option->get_name());
      if (const std::string choices = choices_of(option); !choices.empty())
        values += fmt::format("    '{} {}') words='{}' ;;\n", verb->get_name(),
                              option->get_positional() ? verb->get_name() : option->get_name(), choices);
    }
    options += fmt::format("      {}) words+='{}' ;;\n", verbs.emplace_back(verb->get_name()), names);
  }
  return fmt::format(R"sh(_calibctl() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} before=${{COMP_WORDS[COMP_CWORD - 1]}} verb='' words='' i
  for ((i = 1; i < COMP_CWORD; i++)); do
    [[ -n $verb || ${{COMP_WORDS[i]}} == -* || ${{COMP_WORDS[i - 1]}} =~ ^--(socket|key|patience)$ ]] || verb=${{COMP_WORDS[i]}}
  done
  case "$verb $before" in
    *' --socket' | *' --key' | *' --patience') ;;
    ' '*) words='{}' ;;
{}  esac
  if [[ $word == -* ]]; then
    words='--socket --key --patience --json'
    case $verb in
      '') words+=' --help --version' ;;
{}    esac
  fi
  # shellcheck disable=SC2207 # None of the words has a space.
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}}
complete -o default -F _calibctl calibctl
)sh",
                     fmt::join(verbs, " "), values, options);
}

Result<Exit> run_command_line(int argc, char** argv) { return CommandLine().run(argc, argv); }

}  // namespace calibd::ctl
