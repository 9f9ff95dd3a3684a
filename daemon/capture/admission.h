#pragma once

#include <string>

#include "calibd/v1/link.pb.h"
#include "solver/result.h"

/// What may enter a recording, as far as a message alone can show.
namespace calibd {

class Target;

Status check_camera(const v1::Camera& camera);
Status check_header(const v1::RecordingHeader& header);
Status check_frame(const v1::Frame& frame, const v1::RecordingHeader& header);
/// `target` is the header's, or null if it has none.
Status check_observation(const v1::Observation& observation, const v1::RecordingHeader& header, const Target* target);
Status check_readings(const v1::Readings& readings, const v1::RecordingHeader& header);
Status check_warnings(const v1::FinishRecording& command);

Result<v1::Camera> find_camera(const v1::RecordingHeader& header, const std::string& name);
/// A frame's camera, and its name or time, for messages.
std::string describe(const v1::Frame& frame);

}  // namespace calibd
