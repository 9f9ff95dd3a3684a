#pragma once

#include <span>

#include "daemon/ctl/formats/rigs/rig_file.h"
#include "solver/geometry/refit.h"

/// What the writers of other tools' calibrations share.
namespace calibd::ctl {

/// Contents, by paths within the folder that is written.
using Files = std::map<std::string, std::string>;

/// All its digits, with a point and a signed exponent, since PyYAML takes `1e-05` for a word.
std::string real(double value);
/// With commas between.
std::string reals(std::span<const double> values);
std::vector<double> by_rows(const Eigen::MatrixXd& matrix);
Eigen::Matrix4d matrix_of(const Pose& pose);

std::vector<double> camera_matrix_of(const Lens& lens);
/// Filled up with zeros to at least that many.
std::vector<double> coefficients_of(const Lens& lens, std::size_t least = 0);
/// Whether it is a pinhole with no distortion, which every format holds.
bool is_plain(const Lens& lens);
/// A sentence with the error in pixels.
std::string describe(const std::string& camera, std::string_view original, const Refit& refit);
/// Puts the nearest of those models, with a note, in place of each lens of another. With no models, every lens stays.
void fit_lenses(const std::vector<const LensModel*>& models, RigFile& rig);

/// Where a camera lies from a frame. If that is unknown it is put there, and a note says so.
Pose pose_or_note(RigFile& rig, const std::string& camera, const std::string& frame);
/// The frame that files of single cameras share: the one that they came in, or the first camera's.
std::string reference_of(const RigFile& rig);
/// Indented, as in a camera's entry of a camchain.
std::string kalibr_lens_yaml(const Lens& lens);
std::string kalibr_pose_yaml(const char* key, const Pose& pose);
/// Kalibr's four keys.
std::string noise_yaml(const v1::ImuNoise& noise);

/// Each takes lenses only of the models that its line in `rig_formats.cpp` lists.
Files write_kalibr(RigFile& rig);
Files write_euroc(RigFile& rig);
Files write_ros(RigFile& rig);
Files write_opencv(RigFile& rig);
Files write_mrcal(RigFile& rig);
Files write_cahvor(RigFile& rig);
Files write_basalt(RigFile& rig);
Files write_urdf(RigFile& rig);
Files write_astrobee(RigFile& rig);

}  // namespace calibd::ctl
