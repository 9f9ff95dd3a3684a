#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "calibd/v1/recording.pb.h"
#include "daemon/ctl/formats/arm_folder.h"
#include "daemon/ctl/formats/imu_folder.h"
#include "daemon/ctl/formats/output.h"
#include "solver/geometry/depth_map.h"
#include "solver/result.h"

namespace calibd::ctl {

struct ImageEntry {
  std::filesystem::path path;
  std::int64_t time_ns;
  std::filesystem::path ambient = {};  ///< The same view with the laser off, if there is one.
  std::filesystem::path depth = {};    ///< A ToF camera's, if there is one. For the first of four phases it is `path`.
};

struct TofSettings {
  DepthFormat format;
  double exposure_seconds = 0, modulation_hz = 0;  ///< 0 if unknown.
};

/// A camera has either images or observations.
struct CameraFolder {
  v1::Camera camera;
  std::vector<ImageEntry> images;
  std::vector<v1::Observation> observations;
  std::vector<std::string> unreadable;  ///< Why each image that is not in `images` is not.
  std::optional<TofSettings> tof = {};  ///< If its depth was read.
  std::string remark = {};              ///< What its user should know, though nothing is wrong.
};

struct RecordingFolder {
  std::string name;
  v1::Target target;  ///< Of no kind if it has none.
  std::vector<CameraFolder> cameras;
  std::vector<ImuFolder> imus;
  std::vector<ArmFolder> arms;
  v1::CameraChain chain;
  std::optional<v1::Laser> laser;
  std::vector<std::string> left_out;            ///< Why each part that is there, and was wanted, is not here.
  std::shared_ptr<const TemporaryFolder> home;  ///< Where its files lie, if it was unpacked.
};

/// The parts of a recording that are to be read. No other part can make that fail.
struct Needs {
  bool views = true;   ///< The target and the cameras, and with them the IMU's noise.
  bool chain = false;  ///< If there is one.
  bool imu = false;
  std::string imu_name = {};  ///< Empty for the only one, or else imu0.
  bool target = true;         ///< Among the views.
  bool stripes = false;       ///< A laser's, among the views.
  bool laser_plane = false;   ///< If there is one.
  bool arm = false;
  std::string arm_name = {};  ///< As for the IMU.
  bool joints = false;        ///< Beside its poses.
  bool tracks = false;        ///< Among the views.
  bool depth = false;         ///< Likewise.
  bool if_there = false;      ///< The target and the arm may be missing.
  bool only_tof = false;      ///< Of the cameras.
  bool colour = false;        ///< A bag's images keep theirs.
};

/// What the command line gives in place of a recording's own files.
struct Given {
  std::optional<v1::Target> target = {};
  bool chain = false;
  bool may_lack_target = false;  ///< Of a whole recording.
};

/// Reads and checks all but the pixels, so that little can go wrong once the upload has begun. The folder may also be
/// one of photographs, or have a `mav0` in it.
Result<RecordingFolder> read_recording(const std::filesystem::path& folder, const Needs& needs = {},
                                       const Given& given = {});
/// Likewise, for a procedure that is not yet chosen. Beside sound cameras, a broken chain, IMU, arm, laser plane or
/// depth is only left out.
Result<RecordingFolder> read_whole_recording(const std::filesystem::path& folder, const Given& given = {});

bool has_sensor_folders(const std::filesystem::path& folder);
std::string recording_name(const std::filesystem::path& path);
std::vector<v1::Camera> cameras_of(const RecordingFolder& recording);

/// A few bad images among good ones are a warning. Half of them or more are an error.
Status check_enough_readable(const CameraFolder& camera, std::size_t readable);

}  // namespace calibd::ctl
