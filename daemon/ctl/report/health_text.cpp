#include "daemon/ctl/report/health_text.h"

#include <fmt/format.h>

#include "daemon/ctl/formats/text.h"
#include "daemon/ctl/report/table.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/utc.h"

namespace calibd::ctl {
namespace {

using Packet = v1::HealthPacket;

/// Trouble is in capitals.
std::string state_text(Packet::State state) {
  return state > Packet::NOMINAL ? Packet::State_Name(state) : lower_case(Packet::State_Name(state));
}

std::string span_text(std::uint32_t minutes) {
  if (minutes < 120) return fmt::format("{} min", minutes);
  return minutes < 48 * 60 ? fmt::format("{} h", minutes / 60) : fmt::format("{} days", minutes / (24 * 60));
}

std::string sensor_text(const Packet::Sensor& sensor) {
  std::string text = state_text(sensor.state());
  if (sensor.rate_centihertz() > 0) text += fmt::format(", {:.1f} Hz", sensor.rate_centihertz() / 100.0);
  if (sensor.drops() > 0) text += fmt::format(", {} dropped", sensor.drops());
  return text;
}

std::string name_of(const Packet::ActiveCalibration& calibration) {
  return calibration.id() == 0 ? "other calibrations" : fmt::format("calibration {}", calibration.id());
}

std::string calibration_text(const Packet::ActiveCalibration& calibration) {
  const std::string check =
      calibration.health() == v1::UNCHECKED
          ? "unchecked"
          : fmt::format("{} {} ago", v1::Health_Name(calibration.health()), span_text(calibration.check_age_minutes()));
  return fmt::format("{}, {} old{}", check, span_text(calibration.age_minutes()), calibration.stale() ? ", STALE" : "");
}

std::string jobs_text(const Packet& packet) {
  return fmt::format(
      "{}, {} queued",
      packet.job() == 0 ? "none running" : fmt::format("job {} at {} %", packet.job(), packet.job_percent()),
      packet.jobs_queued());
}

}  // namespace

std::string sensor_label(const Packet& packet, int index) {
  const std::string& name = packet.sensors(index).name();
  return name.empty() ? fmt::format("sensor#{}", index + 1) : name;
}

std::string health_report(const Packet& packet) {
  Table table;
  table.add({"state", fmt::format("{}, at {}", state_text(packet.state()), wire::utc_text(packet.time()))});
  for (int i = 0; i < packet.sensors_size(); ++i) table.add({sensor_label(packet, i), sensor_text(packet.sensors(i))});
  for (const auto& calibration : packet.calibrations())
    table.add({name_of(calibration), calibration_text(calibration)});
  if (packet.calibrations().empty()) table.add({"calibration", "none is active"});
  table.add({"jobs", jobs_text(packet)});
  table.add({"store", fmt::format("{}, {} MB used, {} MB free", state_text(packet.store()), packet.store_megabytes(),
                                  packet.free_megabytes())});
  table.add({"daemon", fmt::format("up for {}, in {} MB of memory", span_text(packet.uptime_seconds() / 60),
                                   packet.memory_megabytes())});
  table.add({"kept", fmt::format("up to packet {} and event {}", packet.sequence(), packet.last_event())});
  return table.text();
}

std::string line_of(const Packet& packet) {
  std::vector<std::string> parts = {state_text(packet.state())};
  for (int i = 0; i < packet.sensors_size(); ++i)
    parts.push_back(sensor_label(packet, i) + " " + sensor_text(packet.sensors(i)));
  for (const auto& calibration : packet.calibrations())
    parts.push_back(name_of(calibration) + " " + calibration_text(calibration));
  if (packet.job() != 0 || packet.jobs_queued() != 0) parts.push_back(jobs_text(packet));
  if (packet.store() != Packet::NOMINAL) parts.push_back("store " + state_text(packet.store()));
  return printable(fmt::format("{}  packet {}  {}", wire::utc_text(packet.time()),
                               packet.sequence() == 0 ? "not kept" : std::to_string(packet.sequence()),
                               fmt::join(parts, "; "))) +
         "\n";
}

std::string line_of(const v1::Event& event) {
  return printable(fmt::format("{}  event {}  {} {}: {}", wire::utc_text(event.time()), event.number(),
                               v1::Event::Severity_Name(event.severity()), event.code(), event.message())) +
         "\n";
}

}  // namespace calibd::ctl
