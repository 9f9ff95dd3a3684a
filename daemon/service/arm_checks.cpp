#include "daemon/service/arm_checks.h"

#include <fmt/core.h>

#include "daemon/service/config_checks.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/translate_arm.h"

namespace calibd {
namespace {

void check_kinematics(const v1::Kinematics& kinematics, const ConfigPlace& place) {
  place.require(kinematics.joints_size() >= 1 && kinematics.joints_size() <= kMaxJoints, "",
                fmt::format("give 1 to {} `joints`", kMaxJoints));
  if (kinematics.has_tool()) check_pose(kinematics.tool(), place.in("tool"));
  for (int i = 0; i < kinematics.joints_size() && place.is_sound(); ++i) {
    const v1::Kinematics::Joint& joint = kinematics.joints(i);
    const ConfigPlace own = place.in("joints", i);
    own.require(!joint.name().empty() && joint.name().size() <= wire::kMaxNameBytes &&
                    find_named(kinematics.joints(), joint.name()) == &joint,
                "name", "give each joint its own, of up to 255 bytes");
    if (joint.has_origin()) check_pose(joint.origin(), own.in("origin"));
    own.axes_within("axis", -1, 1);
    if (own.is_sound() && !joint.axis().empty())
      own.require(std::abs(Eigen::Vector3d(joint.axis().data()).norm() - 1) < 1e-3, "axis", "give one of length 1");
    own.within("lower", -100, 100);
    own.within("upper", joint.has_lower() ? joint.lower() : -100, 100);
  }
}

void check_rules(const v1::ArmRules& rules, const ConfigPlace& place) {
  constexpr int kMostBoxes = 64;
  place.within("tool_radius", 0, 5);
  place.within("max_speed", 0.001, 2);
  place.within("max_turn_rate", 0.01, 6);
  place.require(rules.keep_out_size() <= kMostBoxes, "",
                fmt::format("give at most {} boxes to `keep_out`", kMostBoxes));
  for (int i = 0; i < rules.keep_out_size(); ++i) {
    const ConfigPlace box = place.in("keep_out", i);
    box.list("low", 3, true);
    box.list("high", 3, true);
    for (int axis = 0; axis < 3 && box.is_sound(); ++axis)
      box.require(rules.keep_out(i).low(axis) <= rules.keep_out(i).high(axis), "high",
                  "no value may be below that of `low`");
  }
}

void check_simulated(const v1::Config& config, const v1::ArmConfig& arm, const ConfigPlace& place) {
  place.require(config.has_simulator() && !config.simulator().has_rover() && arm.has_kinematics(), "",
                "this needs `kinematics`, and a `simulator` with a `target`; add those");
  place.require(&*std::ranges::find_if(config.arms(), &v1::ArmConfig::has_sim) == &arm &&
                    std::ranges::none_of(config.imus(), &v1::ImuConfig::has_sim),
                "", "one arm can be simulated, and no IMU beside it; remove the others");
  place.list("start", arm.kinematics().joints_size(), true);
  place.list("joint_offsets", arm.kinematics().joints_size(), false);
  place.require(std::ranges::all_of(arm.sim().start(), [](double angle) { return std::abs(angle) <= 100; }), "start",
                "give radians");
  place.within("error", 0, 0.1);
  place.within("error_deg", 0, 10);
  if (arm.sim().has_target_mount()) check_pose(arm.sim().target_mount(), place.in("target_mount"));
}

}  // namespace

void check_arms(const v1::Config& config, const ConfigPlace& top) {
  constexpr std::size_t kLongestPath = 107;
  for (int i = 0; i < config.arms_size() && top.is_sound(); ++i) {
    const v1::ArmConfig& arm = config.arms(i);
    const std::string& name = arm.name();
    const ConfigPlace place = top.in("arms", i);
    place.require(i < wire::kMaxMotionSensors, "", fmt::format("give at most {}", wire::kMaxMotionSensors));
    place.require(wire::is_sensor_name(name), "name", "give one of 1 to 32 letters and digits");
    place.require(find_named(config.arms(), name) == &arm && find_named(config.cameras(), name) == nullptr &&
                      find_named(config.imus(), name) == nullptr && find_named(config.lasers(), name) == nullptr,
                  "name", "another arm or a sensor has it; give each its own");
    if (arm.has_kinematics()) check_kinematics(arm.kinematics(), place.in("kinematics"));
    check_rules(arm.rules(), place.in("rules"));
    place.within("move_seconds", 0.1, 3600);
    place.within("settle_seconds", 0, 30);
    place.require(!arm.has_socket() || (arm.socket().starts_with('/') && arm.socket().size() <= kLongestPath), "socket",
                  fmt::format("give a whole path of up to {} bytes", kLongestPath));
    if (arm.has_sim()) check_simulated(config, arm, place.in("sim"));
  }
}

}  // namespace calibd
