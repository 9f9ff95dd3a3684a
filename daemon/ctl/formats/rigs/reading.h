#pragma once

#include <filesystem>

#include "daemon/ctl/formats/rigs/rig_file.h"
#include "daemon/ctl/formats/yaml_file.h"

/// What the readers of other tools' calibrations share.
namespace calibd::ctl {

/// What the user says of files that do not.
struct RigHints {
  std::optional<Resolution> resolution = {};
  std::string model = {};  ///< Of four coefficients.
};

struct RigSource {
  std::filesystem::path path;
  std::string text;
  const RigHints& hints;
  bool is_from_a_folder;  ///< Then its place among the files means nothing.

  Error wrong(const std::string& what) const { return bad_input(path.string() + ": " + what); }
  Result<YamlFile> yaml() const { return YamlFile::parse(text, path.string()); }
  /// For a file of one camera: its own name or its folder's if that is a camera's, or else the next number.
  std::string camera_name(const RigFile& rig) const;
  /// The file's own, or else the hinted one.
  Result<Resolution> resolution(const std::optional<Resolution>& stated) const;
};

/// `values` are fx, fy, cx, cy and the coefficients; missing ones are zero. A radial-tangential lens gets the smallest
/// model that holds it.
Result<Lens> make_lens(std::string_view model, std::vector<double> values, Resolution resolution);
/// fx, fy, cx and cy from nine values by rows. Refuses a skew.
Result<std::vector<double>> intrinsics_of(const std::vector<double>& camera_matrix);
/// Refuses what is no rotation. It is given by rows.
Result<Pose> make_pose(const std::vector<double>& rotation, const std::vector<double>& translation);
Result<Pose> make_pose(const Eigen::Vector4d& rotation_xyzw, const Eigen::Vector3d& translation);
/// From 16 values by rows.
Result<Pose> make_pose(const std::vector<double>& matrix);
/// A camera whose file gives its pose in a frame of its own.
Status add_placed(const std::string& name, const Result<Lens>& lens, const Pose& T_cam_reference, RigFile& rig);
/// Nothing if the key is not there.
Result<std::optional<Resolution>> size_under(const YamlFile& file, const std::string& key);
Result<std::vector<double>> numbers_under(const YamlFile& file, const std::vector<std::string>& keys);

/// Cameras that were calibrated apart each lie at the origin of their own file. A frame in which two lie at one place
/// is therefore several frames, and places no camera.
void drop_placeholders(RigFile& rig);
/// A file's own frame may lie far off, but its cameras lie together.
Status check_distances(const RigFile& rig);

Status read_kalibr(const RigSource& source, RigFile& rig);
Status read_imu_yaml(const RigSource& source, RigFile& rig);
Status read_euroc(const RigSource& source, RigFile& rig);
/// ROS's camera_info too.
Status read_opencv(const RigSource& source, RigFile& rig);
Status read_camodocal(const RigSource& source, RigFile& rig);
Status read_mrcal(const RigSource& source, RigFile& rig);
Status read_cahvor(const RigSource& source, RigFile& rig);
Status read_basalt(const RigSource& source, RigFile& rig);
Status read_urdf_origins(const RigSource& source, RigFile& rig);
Status read_astrobee(const RigSource& source, RigFile& rig);

}  // namespace calibd::ctl
