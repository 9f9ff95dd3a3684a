#include <algorithm>
#include <array>
#include <charconv>
#include <cstdio>
#include <span>

#include <fmt/core.h>
#include <poll.h>

#include "daemon/health/log.h"
#include "daemon/health/memory.h"
#include "daemon/health/supervisor.h"
#include "daemon/link/event_loop.h"
#include "daemon/link/stop_signals.h"
#include "daemon/sensors/simulated_truth.h"
#include "daemon/service/config.h"
#include "daemon/service/service.h"
#include "daemon/store/replacement.h"
#include "daemon/wire/json.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/unix_socket.h"

namespace calibd {
namespace {

constexpr const char* kUsage = R"(calibd: the calibration daemon. calibctl is its client.

Usage: calibd --store DIR --socket PATH [--config FILE] [--threads N]
       calibd --store DIR --backup FILE
       calibd --store DIR --restore FILE
       calibd --check-config FILE
       calibd --print-truth FILE
       calibd --lasers-off FILE

  --store DIR     where recordings and calibrations are kept; created if it is missing
  --socket PATH   the Unix socket to listen on; whoever may write to it may command.
                  It is left out when systemd passes the socket
  --config FILE   sensors, targets, limits, the quota and the TCP link, in protobuf text
  --threads N     for finding points and for a job (default: the configuration's, or one a core)
  --backup FILE   only copy the store into a new file; a daemon may be running on it
  --restore FILE  only put that copy in the store's place; what it held is set aside
  --check-config  only read the configuration, and name the line of its first mistake
  --print-truth   only print its simulated sensors' true calibration, for calibctl compare
  --lasers-off    only switch its GPIO lasers off, after a daemon that was killed
  --version, --help

Example:
  calibd --store /tmp/calibd-store --socket /tmp/calibd.sock
)";

constexpr const char* kMissingFlags = "--store and --socket are needed; see calibd --help";

constexpr std::array kOptions = {"--store", "--socket", "--config", "--threads", "--backup", "--restore"};
/// Each does one thing with a configuration, in place of serving.
constexpr std::array kErrands = {"--check-config", "--print-truth", "--lasers-off"};

using Flags = std::map<std::string, std::string, std::less<>>;

Result<Flags> parse_flags(std::span<char*> arguments) {
  Flags flags;
  for (std::size_t i = 1; i < arguments.size(); ++i) {
    const std::string_view argument = arguments[i], name = argument.substr(0, argument.find('='));
    if (name == "--help" || name == "-h" || name == "--version") return Flags{{std::string(name), ""}};
    // These take their file from the next argument, or from --config.
    const bool is_errand = std::ranges::count(kErrands, name) > 0;
    if (is_errand) flags[std::string(name)];
    if (is_errand && argument == name &&
        (i + 1 == arguments.size() || std::string_view(arguments[i + 1]).starts_with("--")))
      continue;
    if (!is_errand && std::ranges::count(kOptions, name) == 0) {
      return bad_input(fmt::format("{} is no option; see calibd --help", argument));
    }
    const bool joined = name.size() < argument.size();
    if (!joined && i + 1 == arguments.size())
      return bad_input(fmt::format("{} needs a value; see calibd --help", name));
    flags[is_errand ? "--config" : std::string(name)] = joined ? argument.substr(name.size() + 1) : arguments[++i];
  }
  for (const char* name : kErrands) {
    if (!flags.contains(name)) continue;
    if (flags.contains("--config")) return flags;
    return bad_input(fmt::format("{} needs a file; see calibd --help", name));
  }
  if (flags["--store"].empty()) return bad_input(kMissingFlags);
  return flags;
}

Result<Settings> settings_from(const Flags& flags) {
  auto settings = flags.contains("--config") ? read_config(flags.at("--config")) : default_settings();
  if (!settings || !flags.contains("--threads")) return settings;
  const std::string& text = flags.at("--threads");
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), settings->threads);
  if (failure == std::errc{} && *end == '\0' && settings->threads >= 1 && settings->threads <= wire::kMaxThreads)
    return settings;
  return bad_input(fmt::format("--threads is \"{}\"; give a number from 1 to {}", text, wire::kMaxThreads));
}

/// A database that proves damaged on the way is opened anew. Clients need only connect again.
Status serve_until(const Descriptor& stop, std::unique_ptr<Store> store, const Settings& settings,
                   const Descriptor& local) {
  while (true) {
    if (!store->recovery().empty()) log_line(Severity::kError, store->recovery());
    {
      Service service(*store, settings);
      Status served = run_event_loop(
          {local, settings.config.link(), service.keyring(), std::bind_front(&Service::note_tcp, &service)},
          {stop.get(), service.alarm().get()}, std::bind_front(&Service::submit, &service));
      if (pollfd stopped{stop.get(), POLLIN, 0}; !served || ::poll(&stopped, 1, 0) > 0) {
        supervisor::tell_stopping();
        return served;
      }
    }
    log_line(Severity::kError,
             fmt::format("the database seems damaged ({}), and is examined", store->database.damage()));
    const std::filesystem::path folder = store->folder();
    store.reset();
    auto reopened = Store::open(folder, Store::Scrutiny::kWhole);
    if (!reopened) return reopened.error();
    store = std::move(*reopened);
  }
}

Status serve(const Flags& flags, const Settings& settings) {
  share_one_heap();
  const Descriptor stop = stop_signals();
  // The store may be slow to open, or fail to. What goes wrong here, the lasers' guards will meet and report.
  std::ignore = switch_lines_off(settings.config);
  auto passed = supervisor::passed_socket();
  if (!passed) return passed.error();
  const bool is_passed = passed->has_value();
  const std::string path = flags.contains("--socket") ? flags.at("--socket") : "";
  if (!is_passed && path.empty()) return bad_input(kMissingFlags);
  if (is_passed && !path.empty()) return bad_input("systemd has passed a socket; leave --socket out");

  const std::jthread watchdog = supervisor::feed_watchdog();
  auto store = Store::open(flags.at("--store"));
  if (!store) return store.error();
  const auto listener = is_passed ? std::move(**passed) : wire::listen_on(path);
  if (!listener) return listener.error();

  const std::string greeting =
      "version " CALIBD_VERSION " is listening on " + (is_passed ? "the socket that systemd passed" : path);
  log_line(Severity::kInfo, greeting);
  supervisor::tell_ready(greeting);
  Status served = serve_until(stop, std::move(*store), settings, *listener);
  if (!is_passed) ::unlink(path.c_str());
  return served;
}

Status back_up_or_restore(const Flags& flags) {
  if (flags.size() != 2 || !flags.contains("--store"))
    return bad_input("--backup and --restore each go with --store alone; see calibd --help");
  if (flags.contains("--backup")) return back_up(flags.at("--store"), flags.at("--backup"));
  const auto aside = restore(flags.at("--store"), flags.at("--restore"));
  if (!aside) return aside.error();
  fmt::print("Restored. What the store held before is in its folder {}.\n", *aside);
  return {};
}

Status run(std::span<char*> arguments) {
  const auto flags = parse_flags(arguments);
  if (!flags) return flags.error();
  if (!flags->contains("--store") && !flags->contains("--config")) {
    std::fputs(flags->contains("--version") ? "calibd " CALIBD_VERSION "\n" : kUsage, stdout);
    return {};
  }
  if (flags->contains("--backup") || flags->contains("--restore")) return back_up_or_restore(*flags);
  const auto settings = settings_from(*flags);
  if (!settings) return settings.error();
  if (flags->contains("--lasers-off")) return switch_lines_off(settings->config);
  if (flags->contains("--print-truth")) {
    const auto truth = simulated_truth(settings->config);
    if (!truth) return about(flags->at("--config"), truth.error());
    std::fputs(wire::to_json(*truth).c_str(), stdout);
    return {};
  }
  if (flags->contains("--check-config")) {
    fmt::print("{} is sound: {} camera(s), {} target(s).\n", printable(flags->at("--config")),
               settings->config.cameras_size(), settings->config.targets_size());
    return {};
  }
  return serve(*flags, *settings);
}

}  // namespace
}  // namespace calibd

int main(int argc, char** argv) try {
  const calibd::Status status = calibd::run({argv, static_cast<std::size_t>(argc)});
  if (status) return 0;
  calibd::log_line(calibd::Severity::kError, status.error().message);
  return status.error().fault == calibd::Fault::kBadInput ? 2 : 1;
} catch (const std::exception& failure) {
  calibd::log_line(calibd::Severity::kError, failure.what());
  return 1;
}
