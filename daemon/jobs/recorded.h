#pragma once

#include <string>
#include <vector>

#include "daemon/store/store.h"
#include "solver/geometry/sighting.h"
#include "solver/geometry/target.h"

/// The parts of a stored recording that jobs take as their input. The recording must exist.
namespace calibd {

/// Its header, as if it had only the cameras named, in that order. None is all of them.
Result<v1::RecordingHeader> with_cameras(Store& store, std::uint32_t recording,
                                         const google::protobuf::RepeatedPtrField<std::string>& names);

/// Likewise, for a procedure that needs a target.
Result<v1::RecordingHeader> with_target(Store& store, std::uint32_t recording,
                                        const google::protobuf::RepeatedPtrField<std::string>& names);

/// A target, and what each of the header's cameras saw of it.
struct TargetViews {
  Target target;
  std::vector<CameraSightings> cameras;
};

Result<TargetViews> read_views(Store& store, std::uint32_t recording, const v1::RecordingHeader& header);

struct RecordedImu {
  v1::Imu identity;
  std::int64_t readings;
};

/// The IMU of that name; without a name, the only one. It has readings.
Result<RecordedImu> choose_imu(Store& store, std::uint32_t recording, const std::string& name);

}  // namespace calibd
