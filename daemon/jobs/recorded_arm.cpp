#include "daemon/jobs/recorded_arm.h"

#include <fmt/format.h>

#include "daemon/wire/find_named.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate_arm.h"
#include "drivers/arm/messages.h"
#include "solver/median.h"

namespace calibd {
namespace {

/// All are held in memory at once.
constexpr std::int64_t kMaxArmReadings = 500'000;

/// Those under its own name, or else the only ones there are.
std::optional<Kinematics> kinematics_of(const v1::Config& config, const std::string& name) {
  const v1::ArmConfig* arm = find_named(config.arms(), name);
  if (arm == nullptr && config.arms_size() == 1) arm = &config.arms(0);
  return arm != nullptr && arm->has_kinematics() ? std::optional(wire::to_kinematics(arm->kinematics())) : std::nullopt;
}

Status pose_from_joints(const Kinematics& kinematics, ArmReading& reading) {
  constexpr double kSlack = 0.1, kManyTurns = 100;
  if (reading.joints.size() != std::ssize(kinematics.joints)) {
    return bad_input(
        fmt::format("it reports {} joint angles, but its kinematics have {} joints; give one for each, from "
                    "the base to the tool",
                    reading.joints.size(), kinematics.joints.size()));
  }
  for (Eigen::Index i = 0; const Joint& joint : kinematics.joints) {
    const double angle = reading.joints[i++];
    if (angle >= joint.lower - kSlack && angle <= joint.upper + kSlack && std::abs(angle) < kManyTurns) continue;
    return bad_input(fmt::format("{} is at {:g}, past its limits; give radians, from the base to the tool",
                                 printable(joint.name, 40), angle));
  }
  reading.T_base_tool = kinematics.T_base_tool(reading.joints);
  return {};
}

/// Kinematics between other links than the arm reports would fit just as well, and give a result in other frames.
Status check_same_frames(const ArmLog& reported, const std::vector<ArmReading>& from_joints) {
  std::vector<double> shifts, turns;
  for (const ArmReading& reading : from_joints) {
    const auto state = reported.at(reading.time_ns);
    if (!state) continue;
    const Vector6d step = move_between(state->T_base_tool, reading.T_base_tool);
    turns.push_back(step.head<3>().norm());
    shifts.push_back(step.tail<3>().norm());
  }
  const double shift = median(std::move(shifts)), turn = median(std::move(turns));
  if (shift <= kMostArmError.shift && turn <= kMostArmError.turn) return {};
  return bad_input(
      fmt::format("its kinematics put the tool {:.0f} mm and {:.1f}° from the poses that it reports; give them "
                  "between the same frames, with --base and --tool of `calibctl urdf`",
                  1e3 * shift, turn / kDegree));
}

}  // namespace

Result<RecordedArm> choose_arm(Store& store, std::uint32_t recording, const std::string& name, bool joint_offsets,
                               const v1::Config& config) {
  const std::map<std::string, std::int64_t> counts = store.readings.pose_counts(recording);
  const auto chosen = name.empty() && counts.size() == 1 ? counts.begin() : counts.find(name);
  if (chosen == counts.end()) {
    std::string names;
    for (const auto& count : counts) names.append(names.empty() ? "choose among " : ", ").append(count.first);
    return bad_input(fmt::format(
        "recording {} has no poses of {}; {}", recording,
        name.empty() ? "just one arm" : fmt::format("\"{}\"", printable(name, 40)),
        counts.empty() ? "upload it with an arm0/poses.csv, or capture it with an arm" : names + " with --arm"));
  }
  if (chosen->second > kMaxArmReadings) {
    return bad_input(fmt::format("{} has {} readings, past the limit of {}; keep only the time of the views",
                                 chosen->first, chosen->second, kMaxArmReadings));
  }
  const v1::RecordingHeader header = *store.recordings.header(recording);
  for (const char* frame : {"base", "tool", "target"}) {
    if (find_named(header.cameras(), frame) != nullptr)
      return bad_input(
          fmt::format("a camera is named \"{}\", like one of the arm's frames; record it under another name", frame));
  }
  RecordedArm arm{chosen->first, kinematics_of(config, chosen->first), joint_offsets};
  if (arm.kinematics || !joint_offsets) return arm;
  return bad_input("joint offsets need the arm's `kinematics` in the configuration; `calibctl urdf` writes them");
}

Result<Arm> read_arm(const RecordedArm& arm, const StoredRecording& stored, const std::stop_token& stop) {
  std::vector<ArmReading> poses, joints;
  const Status read = stored.visit_runs(arm.name, stop, [&](const v1::Readings& run) -> Status {
    for (const v1::PoseReading& message : run.poses()) {
      const auto reading = arm::to_reading(message);
      if (!reading) return reading.error();
      if (arm::has_pose(message)) poses.push_back({reading->time_ns, reading->T_base_tool});
      if (!message.joints().empty()) joints.push_back(*reading);
    }
    return {};
  });
  if (!read) return read.error();
  if (!poses.empty() && !arm.joint_offsets) return Arm{arm.name, ArmLog(std::move(poses))};

  if (joints.empty())
    return bad_input(arm.name + " reports no joint angles, which their offsets need; add a joints.csv");
  if (!arm.kinematics)
    return bad_input(arm.name +
                     " reports only joint angles; give its `kinematics` with --config, as `calibctl urdf` writes them");
  for (ArmReading& reading : joints) {
    if (const Status posed = pose_from_joints(*arm.kinematics, reading); !posed) return about(arm.name, posed.error());
  }
  if (const Status same = check_same_frames(ArmLog(std::move(poses)), joints); !same)
    return about(arm.name, same.error());
  return Arm{arm.name, ArmLog(std::move(joints)), arm.joint_offsets ? arm.kinematics : std::nullopt};
}

ArmError most_arm_error(const v1::Limits& limits) {
  return {limits.has_max_arm_error() ? limits.max_arm_error() : kMostArmError.shift,
          limits.has_max_arm_error_deg() ? limits.max_arm_error_deg() * kDegree : kMostArmError.turn};
}

v1::ArmEstimate arm_message(const ArmEstimate& estimate) {
  v1::ArmEstimate message;
  message.set_error(estimate.error.shift);
  message.set_error_deg(estimate.error.turn / kDegree);
  message.set_poses_used(estimate.poses_used);
  for (const JointOffset& offset : estimate.offsets) {
    v1::ArmEstimate::JointOffset& added = *message.add_joint_offsets();
    added.set_joint(offset.joint);
    added.set_offset(offset.value);
    added.set_sigma(offset.sigma);
  }
  return message;
}

}  // namespace calibd
