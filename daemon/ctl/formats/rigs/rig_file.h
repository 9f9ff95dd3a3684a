#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "calibd/v1/calibration.pb.h"
#include "solver/geometry/lens.h"
#include "solver/geometry/pose.h"
#include "solver/result.h"

namespace calibd::ctl {

/// As much of a calibration as other tools' files can hold. Every such file is read into one, and written from one.
struct RigFile {
  struct Camera {
    std::string name;
    Lens lens;
    std::optional<double> time_offset = {};   ///< Against the IMU.
    std::optional<double> clock_offset = {};  ///< Against the first camera: `t_first = t_cam + offset`.
    std::string topic = {}, serial = {};
  };
  struct Link {
    std::string to, from;
    Pose T_to_from;
  };

  /// Frames that are no sensors. A file's poses may all be given in one of them.
  static constexpr const char *kReference = "reference", *kBody = "body";
  /// Frames whose names begin so only join cameras, and are not kept.
  static constexpr std::string_view kPassing = "~";

  std::vector<Camera> cameras;
  std::vector<Link> links;  ///< Where two ways between frames disagree, the earlier links count.
  std::string imu_name = "imu0";
  v1::ImuEstimate imu;               ///< Its noise and its matrices, if they are known.
  std::vector<std::string> notes;    ///< What was changed or lost on the way, for the user.
  std::vector<std::string> unheld;   ///< The parts of its calibration that it has no place for.
  std::vector<v1::Reason> refusals;  ///< Why that was not accepted.

  const Camera* camera(const std::string& name) const;
  bool is_sensor(const std::string& name) const { return name == imu_name || camera(name) != nullptr; }
  bool has_noise() const { return imu.noise().gyroscope_noise_density() > 0; }
  /// By their own link, or else through others.
  std::optional<Pose> pose(const std::string& to, const std::string& from) const;
  /// The links that close no loop.
  std::vector<Link> tree() const;

  /// Refuses a name twice.
  Status add(Camera added);
  /// Of cameras and frames, all at once.
  Status rename(const std::map<std::string, std::string>& names);
};

bool is_identity(const std::optional<Pose>& pose);

/// It is not accepted, since nothing has checked it. Poses are given from the first camera and from the IMU.
v1::Calibration to_calibration(const RigFile& rig);
/// The camera from which the others are placed comes first. Refuses names, lenses and poses that are not sound.
Result<RigFile> to_rig(const v1::Calibration& calibration);

}  // namespace calibd::ctl
