#include "daemon/ctl/formats/telemetry_csv.h"

#include <algorithm>

#include <fmt/format.h>

#include "daemon/ctl/formats/csv.h"
#include "daemon/ctl/report/health_text.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/utc.h"

namespace calibd::ctl {
namespace {

using Packet = v1::HealthPacket;

/// On one line, and behind an apostrophe where a spreadsheet would take it for a formula.
std::string text_cell(std::string_view text) {
  const std::string safe = printable(text);
  const std::size_t first = safe.find_first_not_of(' ');
  const bool is_formula = first != std::string::npos && safe.find_first_of("=+-@") == first;
  return csv_field(is_formula ? fmt::format("'{}", safe) : safe);
}

std::string unless_zero(std::uint32_t id) { return id == 0 ? "" : std::to_string(id); }

std::string sensor_cells(const Packet& packet, const std::string& label) {
  for (int i = 0; i < packet.sensors_size(); ++i) {
    if (sensor_label(packet, i) != label) continue;
    const Packet::Sensor& sensor = packet.sensors(i);
    return fmt::format(",{},{:.2f},{}", Packet::State_Name(sensor.state()), sensor.rate_centihertz() / 100.0,
                       sensor.drops());
  }
  return ",,,";
}

std::string calibration_cells(const Packet& packet, int place) {
  if (place >= packet.calibrations_size()) return ",,,,,";
  const Packet::ActiveCalibration& calibration = packet.calibrations(place);
  return fmt::format(",{},{},{},{},{:d}", calibration.id(), calibration.age_minutes(),
                     v1::Health_Name(calibration.health()),
                     calibration.health() == v1::UNCHECKED ? "" : std::to_string(calibration.check_age_minutes()),
                     calibration.stale());
}

}  // namespace

std::string packets_csv(const v1::Telemetry& telemetry) {
  std::vector<std::string> sensors;
  int calibrations = 0;
  for (const Packet& packet : telemetry.packets()) {
    calibrations = std::max(calibrations, packet.calibrations_size());
    for (int i = 0; i < packet.sensors_size(); ++i) {
      if (std::ranges::count(sensors, sensor_label(packet, i)) == 0) sensors.push_back(sensor_label(packet, i));
    }
  }
  std::string csv =
      "sequence,time,uptime_seconds,state,job,job_percent,jobs_queued,store,store_megabytes,free_megabytes,"
      "memory_megabytes,last_event";
  for (const std::string& sensor : sensors) {
    for (const char* column : {"_state", "_rate_hz", "_drops"}) csv += fmt::format(",{}", text_cell(sensor + column));
  }
  for (int place = 1; place <= calibrations; ++place) {
    for (const char* column : {"id", "age_minutes", "health", "check_age_minutes", "stale"})
      csv += fmt::format(",active{}_{}", place, column);
  }
  for (const Packet& packet : telemetry.packets()) {
    csv +=
        fmt::format("\n{},{},{},{},{},{},{},{},{},{},{},{}", packet.sequence(), wire::utc_text(packet.time()),
                    packet.uptime_seconds(), Packet::State_Name(packet.state()), unless_zero(packet.job()),
                    packet.job_percent(), packet.jobs_queued(), Packet::State_Name(packet.store()),
                    packet.store_megabytes(), packet.free_megabytes(), packet.memory_megabytes(), packet.last_event());
    for (const std::string& sensor : sensors) csv += sensor_cells(packet, sensor);
    for (int place = 0; place < calibrations; ++place) csv += calibration_cells(packet, place);
  }
  return csv + "\n";
}

std::string events_csv(const v1::Telemetry& telemetry) {
  std::string csv = "number,time,severity,code,subject,job,calibration,health,message\n";
  for (const v1::Event& event : telemetry.events()) {
    csv +=
        fmt::format("{},{},{},{},{},{},{},{},{}\n", event.number(), wire::utc_text(event.time()),
                    v1::Event::Severity_Name(event.severity()), text_cell(event.code()), text_cell(event.subject()),
                    unless_zero(event.job()), unless_zero(event.calibration()),
                    event.health() == v1::UNCHECKED ? "" : v1::Health_Name(event.health()), text_cell(event.message()));
  }
  return csv;
}

}  // namespace calibd::ctl
