#include <chrono>
#include <cstdio>

#include <fmt/core.h>

#include "daemon/ctl/formats/telemetry_csv.h"
#include "daemon/ctl/interrupt.h"
#include "daemon/ctl/report/health_text.h"
#include "daemon/ctl/verbs/console.h"

namespace calibd::ctl {
namespace {

using namespace std::chrono_literals;

/// Every answer repeats its command's id, and no outcome is kept under this one, so it is short.
v1::Command brief_command() {
  v1::Command command;
  command.set_id("h");
  return command;
}

Result<v1::HealthPacket> ask_health(Client& client) {
  v1::Command command = brief_command();
  command.mutable_get_health();
  const auto answer = client.ask(command);
  if (!answer) return answer.error();
  return answer->health();
}

void tell_gap(const char* kind, std::uint64_t last, std::uint64_t next) {
  if (next > last + 1) tell(fmt::format("calibctl: {} {} to {} are kept no more", kind, last + 1, next - 1));
}

/// Moves a place past a page, and tells of what is missing before that. A packet without a number moves nothing.
void move_past(const v1::Telemetry& page, v1::FetchTelemetry& place) {
  for (const v1::HealthPacket& packet : page.packets()) {
    tell_gap("packets", place.after_packet(), packet.sequence());
    if (packet.sequence() != 0) place.set_after_packet(packet.sequence());
  }
  for (const v1::Event& event : page.events()) {
    tell_gap("events", place.after_event(), event.number());
    place.set_after_event(event.number());
  }
}

/// A line for each, with every event before the packets that followed it.
template <class Line>
void print_lines(const v1::Telemetry& page, const Line& line) {
  auto event = page.events().begin();
  for (const v1::HealthPacket& packet : page.packets()) {
    for (; event != page.events().end() && event->number() <= packet.last_event(); ++event)
      print(line("event", *event));
    print(line("packet", packet));
  }
  for (; event != page.events().end(); ++event) print(line("event", *event));
}

/// Prints the daemon's telemetry from a place on, over one connection after another.
class Watch {
 public:
  Watch(const Arguments& arguments, v1::FetchTelemetry place) : arguments_(arguments), place_(std::move(place)) {}

  /// Ends with a signal, a refusal, or output that cannot be written.
  Status run(Result<Client> client) {
    for (;; client = connect(arguments_)) {
      v1::Command command = brief_command();
      *command.mutable_watch_telemetry() = place_;
      const auto end = client ? client->ask(command, std::bind_front(&Watch::hear, this)) : client.error();
      if (end || end.error().fault == Fault::kCancelled) return {};
      if (end.error().fault != Fault::kUnavailable) return end.error();
      if (back_off_ == 0ms) tell("calibctl: no signal, and trying again until it is back: " + end.error().message);
      back_off_ = std::clamp(2 * back_off_, 100ms, 5000ms);
      if (!rest(back_off_)) return {};
    }
  }

  std::string flags_to_resume() const {
    return fmt::format("{} --after-event {}",
                       arguments_.events ? "--events" : fmt::format("--after-packet {}", place_.after_packet()),
                       place_.after_event());
  }

 private:
  bool hear(const v1::Answer& answer) {
    if (std::exchange(back_off_, 0ms) > 0ms) tell("calibctl: the signal is back");
    move_past(answer.telemetry(), place_);
    print_lines(answer.telemetry(), [&](const char* kind, const auto& message) {
      return arguments_.json ? fmt::format("{{\"{}\":{}}}\n", kind, wire::to_compact_json(message)) : line_of(message);
    });
    return std::fflush(stdout) == 0;
  }

  const Arguments& arguments_;
  v1::FetchTelemetry place_;
  std::chrono::milliseconds back_off_ = 0ms;
};

}  // namespace

Result<Exit> health(const Arguments& arguments) {
  auto client = connect(arguments);
  const auto packet = client ? ask_health(*client) : client.error();
  if (!packet) return packet.error();
  print(arguments.json ? to_json(*packet) : health_report(*packet));
  return Exit::kOk;
}

Result<Exit> watch_telemetry(const Arguments& arguments) {
  auto client = connect(arguments);
  const auto now = client ? ask_health(*client) : client.error();
  if (!now) return now.error();
  v1::FetchTelemetry place;
  if (!arguments.events)
    place.set_after_packet(arguments.after.value_or(std::max<std::uint64_t>(now->sequence(), 1) - 1));
  place.set_after_event(arguments.after_event.value_or(now->last_event()));

  catch_interrupts();
  Watch watch(arguments, place);
  if (const Status ended = watch.run(std::move(client)); !ended) return ended.error();
  if (std::ferror(stdout) == 0) tell("calibctl: to go on from here, watch with " + watch.flags_to_resume());
  return Exit::kOk;
}

Result<Exit> history(const Arguments& arguments) {
  if (arguments.json && !arguments.format.empty() && arguments.format != "jsonl")
    return bad_input("--json means --format jsonl; give one of them");
  auto client = connect(arguments);
  if (!client) return client.error();
  v1::Command command = brief_command();
  v1::FetchTelemetry& place = *command.mutable_fetch_telemetry();
  arguments.events ? place.set_after_event(arguments.after.value_or(0))
                   : place.set_after_packet(arguments.after.value_or(0));

  // The columns of a CSV file are known only at the end. What has come before a loss of signal is printed all the same.
  v1::Telemetry all;
  auto answer = client->ask(command);
  for (; answer && answer->telemetry().ByteSizeLong() > 0; answer = client->ask(command)) {
    move_past(answer->telemetry(), place);
    if (arguments.format == "csv") {
      all.MergeFrom(answer->telemetry());
      continue;
    }
    print_lines(answer->telemetry(), [&](const char* /*kind*/, const auto& message) {
      return arguments.json || arguments.format == "jsonl" ? wire::to_compact_json(message) + "\n" : line_of(message);
    });
  }
  if (arguments.format == "csv") print(arguments.events ? events_csv(all) : packets_csv(all));
  if (answer) return Exit::kOk;
  return about(
      fmt::format("the history is cut short; go on with --after {}", place.after_packet() + place.after_event()),
      answer.error());
}

}  // namespace calibd::ctl
