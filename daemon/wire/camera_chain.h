#pragma once

#include "calibd/v1/calibration.pb.h"
#include "solver/geometry/lens.h"
#include "solver/geometry/pose.h"
#include "solver/result.h"

/// The calibration that came with a recording, in the solver's types.
namespace calibd::wire {

/// Refuses values that are no lens for that camera's image.
Result<Lens> to_lens(const v1::CameraChain::Lens& message, const v1::Camera& camera);
Result<Pose> to_pose(const v1::CameraChain::Link& message);
/// The same checks, for the parts of a calibration from outside.
Result<Lens> checked_lens(const v1::CameraEstimate& message);
Result<Pose> checked_pose(const v1::Transform& message);

v1::CameraChain::Lens to_chain_lens(const std::string& camera, const v1::CameraEstimate& lens);
v1::CameraChain::Link to_chain_link(const std::string& to, const std::string& from, const v1::Transform& pose);

/// Whether all of the header's chain is sound and about its cameras, with no lens or link given twice.
Status check_chain(const v1::RecordingHeader& header);

}  // namespace calibd::wire
