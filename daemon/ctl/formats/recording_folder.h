#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "calibd/v1/recording.pb.h"
#include "solver/result.h"

namespace calibd::ctl {

struct ImageEntry {
  std::filesystem::path path;
  std::int64_t time_ns;
};

/// A camera has either images or observations.
struct CameraFolder {
  v1::Camera camera;
  std::vector<ImageEntry> images;
  std::vector<v1::Observation> observations;
  std::vector<std::string> unreadable;  ///< Why each image that is not in `images` is not.
};

struct RecordingFolder {
  std::string name;
  v1::Target target;
  std::vector<CameraFolder> cameras;
};

/// Reads and checks all of a recording but its pixels, so that little can go wrong once the upload has begun.
Result<RecordingFolder> read_recording(const std::filesystem::path& folder);

/// A few bad images among good ones are a warning. Half of them or more are an error.
Status check_enough_readable(const CameraFolder& camera, std::size_t readable);

}  // namespace calibd::ctl
