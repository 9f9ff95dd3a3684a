#pragma once

#include <filesystem>
#include <string>

#include "calibd/v1/calibration.pb.h"
#include "solver/result.h"

namespace calibd::ctl {

/// A message under the schema's own field names, with every field present and maps in order. It ends in a newline.
std::string to_json(const google::protobuf::Message& message);

/// A calibration that `--save` wrote. Fields of later versions are passed over.
Result<v1::Calibration> read_saved_calibration(const std::filesystem::path& path);

}  // namespace calibd::ctl
