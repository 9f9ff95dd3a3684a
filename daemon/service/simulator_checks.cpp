#include "daemon/service/simulator_checks.h"

#include "daemon/service/config_checks.h"
#include "daemon/service/sensor_checks.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/translate.h"
#include "drivers/sim/inertial.h"

namespace calibd {
namespace {

void check_path(const ConfigPlace& place) {
  for (int i = 0; i < place.count("path"); ++i) {
    const ConfigPlace waypoint = place.in("path", i);
    waypoint.list("position", 3, true);
    waypoint.list("look_at", 3, true);
    waypoint.within("roll_deg", -360, 360);
  }
}

void check_shaking(const ConfigPlace& place) {
  check_path(place);
  place.within("dwell_seconds", 0, 3600);
  place.axes_within("turn_deg", 0, 90);
  place.axes_within("shift", 0, 1);
  place.within("rate_hz", 0.01, 10);
}

void check_rover(const v1::Config& config, const ConfigPlace& place) {
  const v1::Simulator& simulator = config.simulator();
  place.require(
      simulator.target().empty() && simulator.path().empty() && !simulator.guided() && !simulator.has_shaking(),
      "rover", "a rover has no `target`, `path`, `guided` or `shaking`; remove those, or this");
  place.require(std::ranges::none_of(config.imus(), &v1::ImuConfig::has_sim), "rover",
                "a rover carries no simulated IMU; remove that, or this");
  const ConfigPlace rover = place.in("rover");
  rover.within("blocks", 0, 50);
  rover.within("stop_seconds", 0.1, 86'400);
  rover.within("drive_seconds", 0.1, 86'400);
}

void check_simulator(const v1::Config& config, const ConfigPlace& place) {
  const v1::Simulator& simulator = config.simulator();
  if (simulator.has_rover()) return check_rover(config, place);
  const v1::TargetConfig* named = find_named(config.targets(), simulator.target());
  if (named == nullptr) return place.blame("target", "give the name of one of the `targets`");
  place.require(!wire::to_target(named->target())->has_loose_markers(), "target",
                "the simulator must know where its markers are; name one that gives all corners");
  place.require(!simulator.path().empty() || std::ranges::any_of(config.arms(), &v1::ArmConfig::has_sim), "path",
                "give at least the waypoint to start from");
  check_path(place);
  check_shaking(place.in("shaking"));
  place.axes_within("gravity", -kMostGravity, kMostGravity);
}

void check_imu(const v1::SimulatedImu& imu, const ConfigPlace& place) {
  if (imu.has_mount()) check_pose(imu.mount(), place.in("mount"));
  place.within("rate_hz", 10, 2000);
  check_noise_figures(place.in("noise"));
  place.axes_within("gyroscope_bias", -1, 1);
  place.axes_within("accelerometer_bias", -10, 10);
  place.within("clock_offset_seconds", -kMostClockOffset, kMostClockOffset);
  // With more than a tenth of the period, stamps would overtake each other.
  place.within("jitter_seconds", 0, 0.1 / (imu.has_rate_hz() ? imu.rate_hz() : sim::TrueImu().rate_hz));
  place.within("gyroscope_range", 0.01, 100);
  place.within("accelerometer_range", 0.01, 2000);
}

void check_fault(const v1::Config& config, const v1::SimulatedFault& fault, const ConfigPlace& place) {
  const v1::CameraConfig* camera = find_named(config.cameras(), fault.camera());
  place.require(camera != nullptr && camera->has_sim(), "camera", "give the name of a simulated camera");
  place.within("focal_share", -0.5, 0.5);
  place.list("centre_shift_px", 2, false);
  place.list("turn_deg", 3, false);
  place.within("stalls_after_frames", 0, 1e9);
  place.within("vanishes_after_frames", 0, 1e9);
  place.within("from_stop", 0, 1e6);
  place.require(!fault.has_from_stop() || config.simulator().has_rover(), "from_stop",
                "only a `rover` has stops; leave this out");
}

}  // namespace

void check_simulation(const v1::Config& config, const ConfigPlace& top) {
  if (config.has_simulator() && top.is_sound()) check_simulator(config, top.in("simulator"));
  for (int i = 0; i < config.imus_size(); ++i) {
    if (!config.imus(i).has_sim()) continue;
    const ConfigPlace place = top.in("imus", i);
    place.require(config.has_simulator(), "sim", "this needs a `simulator`; add one");
    check_imu(config.imus(i).sim(), place.in("sim"));
  }
  for (int i = 0; i < config.simulated_faults_size(); ++i)
    check_fault(config, config.simulated_faults(i), top.in("simulated_faults", i));
}

}  // namespace calibd
