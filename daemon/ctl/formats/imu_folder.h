#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "calibd/v1/recording.pb.h"
#include "daemon/ctl/formats/yaml_file.h"
#include "solver/geometry/imu_reading.h"
#include "solver/result.h"

namespace calibd::ctl {

struct ImuFolder {
  v1::Imu imu;
  std::vector<ImuReading> readings;  ///< As they were logged, whatever their stamps.
};

/// Figures that are incomplete are left out, since the job can estimate them. One that is wrong is an error.
Result<v1::ImuNoise> read_noise(const YamlFile& file, std::vector<std::string>& warnings);

/// Reads `data.csv`, and from a `sensor.yaml` the serial number and, if it is wanted, the noise.
Result<ImuFolder> read_imu(const std::filesystem::path& folder, bool with_noise, std::vector<std::string>& warnings);

}  // namespace calibd::ctl
