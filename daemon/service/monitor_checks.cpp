#include "daemon/service/monitor_checks.h"

#include <algorithm>

#include <fmt/core.h>

#include "daemon/sensors/configured.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"

namespace calibd {
namespace {

constexpr int kMostOfAKind = 16;

template <class Config>
void check_name(const google::protobuf::RepeatedPtrField<Config>& all, int index, const ConfigPlace& place) {
  const std::string& name = all[index].name();
  place.require(index < kMostOfAKind, "", fmt::format("give at most {}", kMostOfAKind));
  place.require(wire::is_sensor_name(name), "name", "give one of 1 to 32 letters and digits");
  place.require(find_named(all, name) == &all[index], "name", "another has it; give each its own");
}

void check_subject(const v1::Config& config, const v1::MonitorConfig& monitor, const ConfigPlace& place) {
  place.require(monitor.check_case() != v1::MonitorConfig::CHECK_NOT_SET, "",
                "give it a `laser`, a `target`, `epipolar {}` or `flatness {}`");
  place.require(!monitor.has_laser() || find_named(config.lasers(), monitor.laser()) != nullptr, "laser",
                "it is none of the `lasers`; add it there");
  place.require(!monitor.has_target() || find_named(config.targets(), monitor.target()) != nullptr, "target",
                "it is none of the `targets`; add it there");
  if (monitor.has_target()) {
    place.require(!monitor.cameras().empty(), "cameras", "name at least one");
  } else if (monitor.has_flatness()) {
    place.require(monitor.cameras_size() == 1, "cameras", "name one ToF camera");
  } else {
    place.require(monitor.cameras_size() == 2, "cameras", "name the two of a stereo pair");
  }
  for (const std::string& name : monitor.cameras()) {
    const v1::CameraConfig* camera = find_named(config.cameras(), name);
    place.require(
        camera != nullptr && !driver_of(*camera).empty() && std::ranges::count(monitor.cameras(), name) == 1, "cameras",
        fmt::format("\"{}\" is no camera with a driver, or is named twice; name each once", printable(name, 40)));
  }
}

void check_timing(const v1::Config& config, const v1::MonitorConfig& monitor, const ConfigPlace& place) {
  place.within("every_seconds", 1, 1e8);
  place.within("change_celsius", 0.1, 500);
  place.within("stops", 1, 100);
  place.within("seconds", 0.1, 86400);
  if (monitor.thermometer().empty()) {
    place.require(!monitor.has_change_celsius(), "change_celsius", "name the `thermometer` too");
  } else {
    place.require(find_named(config.thermometers(), monitor.thermometer()) != nullptr, "thermometer",
                  "it is none of the `thermometers`; add it there");
  }
}

}  // namespace

void check_monitors(const v1::Config& config, const ConfigPlace& top) {
  for (int i = 0; i < config.thermometers_size(); ++i) {
    const v1::ThermometerConfig& thermometer = config.thermometers(i);
    const ConfigPlace place = top.in("thermometers", i);
    check_name(config.thermometers(), i, place);
    const bool has_path = thermometer.path().starts_with('/') && !thermometer.path().contains('\0');
    place.require(thermometer.has_fed() || has_path, "",
                  "give it `fed {}` or a whole `path`, such as \"/sys/class/thermal/thermal_zone0/temp\"");
  }
  for (int i = 0; i < config.monitors_size(); ++i) {
    const v1::MonitorConfig& monitor = config.monitors(i);
    const ConfigPlace place = top.in("monitors", i);
    check_name(config.monitors(), i, place);
    check_subject(config, monitor, place);
    check_timing(config, monitor, place);
    place.require(v1::MonitorConfig::Policy_IsValid(monitor.policy()), "policy", "give REPORT, PREPARE or ACTIVATE");
    place.require(!(monitor.has_target() || monitor.has_flatness()) || monitor.policy() == v1::MonitorConfig::REPORT,
                  "policy", "a few views of a target or a wall can show a drift, but not correct it; leave this out");
  }
}

}  // namespace calibd
