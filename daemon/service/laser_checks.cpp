#include "daemon/service/laser_checks.h"

#include <fmt/core.h>

#include "daemon/sensors/configured.h"
#include "daemon/sensors/lasers.h"
#include "daemon/service/config_checks.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/limits.h"

namespace calibd {
namespace {

constexpr int kMaxLasers = 8;

void check_limits(const v1::LaserConfig& laser, const ConfigPlace& place) {
  place.within("max_on_seconds", 0.05, 60);
  place.within("max_duty_share", 0.001, 1);
  place.within("settle_seconds", 0, 10);
  const double longest = longest_pulse_of(laser);
  place.require(settle_seconds_of(laser) < longest, "settle_seconds",
                fmt::format("the laser may be on for only {:g} s, so it would never settle; raise `max_on_seconds` or "
                            "`max_duty_share`",
                            longest));
}

void check_gpio(const v1::Config& config, const v1::LaserConfig& laser, const ConfigPlace& place) {
  const v1::GpioLaser& gpio = laser.gpio();
  place.require(gpio.chip().starts_with('/') && !gpio.chip().contains('\0'), "chip",
                "give a whole path, such as \"/dev/gpiochip0\"");
  place.within("line", 0, 65535);
  const auto shares_line = [&](const v1::LaserConfig& other) {
    return other.gpio().chip() == gpio.chip() && other.gpio().line() == gpio.line();
  };
  place.require(&*std::ranges::find_if(config.lasers(), shares_line) == &laser, "line",
                "another laser has it; give each its own");
}

void check_simulated(const v1::Config& config, const v1::LaserConfig& laser, const ConfigPlace& place) {
  place.require(config.simulator().has_rover(), "", "this needs a `simulator` with a `rover`; add one");
  place.require(&*std::ranges::find_if(config.lasers(), &v1::LaserConfig::has_sim) == &laser, "",
                "the rover carries one laser; remove the others");
  check_pose(laser.sim().mount(), place.in("mount"));
  place.within("fan_deg", 1, 170);
}

}  // namespace

void check_lasers(const v1::Config& config, const ConfigPlace& top) {
  for (int i = 0; i < config.lasers_size() && top.is_sound(); ++i) {
    const v1::LaserConfig& laser = config.lasers(i);
    const std::string& name = laser.name();
    const ConfigPlace place = top.in("lasers", i);
    place.require(i < kMaxLasers, "", fmt::format("give at most {}", kMaxLasers));
    place.require(wire::is_sensor_name(name), "name", "give one of 1 to 32 letters and digits");
    place.require(find_named(config.lasers(), name) == &laser && find_named(config.cameras(), name) == nullptr &&
                      find_named(config.imus(), name) == nullptr && find_named(config.poses(), name) == nullptr,
                  "name", "another laser or a sensor has it; give each its own");
    place.require(!driver_of(laser).empty(), "", "give it a `gpio`, `requested {}` or `sim`");
    check_limits(laser, place);
    if (laser.has_gpio()) check_gpio(config, laser, place.in("gpio"));
    if (laser.has_requested()) place.in("requested").within("answer_seconds", 0.01, 30);
    if (laser.has_sim()) check_simulated(config, laser, place.in("sim"));
  }
}

}  // namespace calibd
