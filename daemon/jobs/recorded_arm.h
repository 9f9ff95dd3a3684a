#pragma once

#include <optional>

#include "daemon/jobs/stored_recording.h"
#include "daemon/service/config.h"
#include "solver/procedures/arm/arm_estimate.h"

/// What the jobs against an arm have in common.
namespace calibd {

struct RecordedArm {
  std::string name;
  std::optional<Kinematics> kinematics;
  bool joint_offsets;
};

/// The arm of that name; without a name, the only one. It has readings, and no camera has the name of one of its
/// frames.
Result<RecordedArm> choose_arm(Store& store, std::uint32_t recording, const std::string& name, bool joint_offsets,
                               const v1::Config& config);

/// With its poses as reported. They come from the joints if there are none, or if the joints' offsets are wanted.
Result<Arm> read_arm(const RecordedArm& arm, const StoredRecording& stored, const std::stop_token& stop);

ArmError most_arm_error(const v1::Limits& limits);
v1::ArmEstimate arm_message(const ArmEstimate& estimate);

}  // namespace calibd
