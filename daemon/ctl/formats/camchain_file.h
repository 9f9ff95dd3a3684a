#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "calibd/v1/recording.pb.h"
#include "daemon/ctl/formats/yaml_file.h"
#include "solver/geometry/lens.h"
#include "solver/geometry/pose.h"
#include "solver/result.h"

namespace calibd::ctl {

/// One of our models as Kalibr writes it. Its `intrinsics` begin with the first of our coefficients.
struct KalibrModel {
  std::string_view projection, distortion;
  std::size_t leading, coefficients;
  std::string_view ours;
};

/// Those of our models that a camchain can name.
std::vector<const LensModel*> camchain_models();
/// For one of those.
KalibrModel kalibr_model_of(const LensModel& model);

/// From one camera's entry, or from EuRoC's `sensor.yaml`.
Result<Lens> read_kalibr_lens(const YamlFile& entry, Resolution resolution);
Result<Pose> read_kalibr_pose(const YamlFile& entry, const std::string& key);

/// Reads what Kalibr's `camchain.yaml` has of those cameras. `wire::check_chain` accepts the result. A pose that the
/// file states in two ways that disagree is left out, and added to `warnings`.
Result<v1::CameraChain> read_camchain(const std::filesystem::path& path, const std::vector<v1::Camera>& cameras,
                                      std::vector<std::string>& warnings);

}  // namespace calibd::ctl
