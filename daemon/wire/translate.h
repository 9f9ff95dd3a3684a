#pragma once

#include <optional>

#include "calibd/v1/calibration.pb.h"
#include "solver/assess/verdict.h"
#include "solver/geometry/lens.h"
#include "solver/geometry/sighting.h"
#include "solver/geometry/target.h"

/// Between the schema's messages and the solver's types.
namespace calibd::wire {

Checkerboard to_checkerboard(const v1::Checkerboard& message);
Result<Target> to_target(const v1::Target& message);
/// The camera's resolution must have been checked.
Resolution resolution_of(const v1::Camera& camera);

/// Refuses lists of unequal length, unknown and repeated ids, and pixels that are not finite.
Result<Sighting> to_sighting(const v1::Observation& observation, const Target& target);

/// Nothing if the model is unknown, or the lists do not fit it.
std::optional<Lens> to_lens(const v1::CameraEstimate& message);
std::optional<Pose> to_pose(const v1::Transform& message);
v1::Observation to_message(const std::string& camera, const Sighting& sighting, const Target& target);
v1::CameraEstimate to_message(const Lens& lens);
v1::Transform to_message(const Pose& pose);
v1::Reason to_message(const Reason& reason);

template <class Vector>
void append(google::protobuf::RepeatedField<double>* field, const Vector& values) {
  for (Eigen::Index i = 0; i < values.size(); ++i) field->Add(values[i]);
}

}  // namespace calibd::wire
