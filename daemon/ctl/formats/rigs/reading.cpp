#include "daemon/ctl/formats/rigs/reading.h"

#include <set>

#include <fmt/core.h>

#include "daemon/ctl/formats/image_list.h"
#include "daemon/wire/camera_chain.h"
#include "daemon/wire/limits.h"

namespace calibd::ctl {

std::string RigSource::camera_name(const RigFile& rig) const {
  const std::string own = (path.stem() == "sensor" ? path.parent_path().filename() : path.stem()).string();
  return wire::is_sensor_name(own) && (is_numbered(own, "cam") || own.ends_with("cam"))
             ? own
             : fmt::format("cam{}", rig.cameras.size());
}

Result<Resolution> RigSource::resolution(const std::optional<Resolution>& stated) const {
  if (!stated && !hints.resolution)
    return wrong("it does not give the image's size; import it with --resolution WIDTHxHEIGHT");
  return stated ? *stated : hints.resolution.value();
}

Result<Lens> make_lens(std::string_view model, std::vector<double> values, Resolution resolution) {
  if (model.starts_with("pinhole-radtan")) {
    while (values.size() > 8 && values.back() == 0) values.pop_back();
    if (values.size() > 12)
      return bad_input("it has thin-prism or tilt terms, which no model here has; calibrate it again without them");
    model = values.size() > 9 ? "pinhole-radtan8" : values.size() == 9 ? "pinhole-radtan5" : "pinhole-radtan";
  }
  values.resize(find_lens_model(model)->parameter_count());
  v1::CameraEstimate message;
  message.set_model(std::string(model));
  message.add_resolution(resolution.width);
  message.add_resolution(resolution.height);
  message.mutable_intrinsics()->Add(values.begin(), values.begin() + kIntrinsicCount);
  message.mutable_distortion()->Add(values.begin() + kIntrinsicCount, values.end());
  return wire::checked_lens(message);
}

Result<std::vector<double>> intrinsics_of(const std::vector<double>& camera_matrix) {
  const std::vector<double>& k = camera_matrix;
  if (k.size() != 9 || k[3] != 0 || k[6] != 0 || k[7] != 0 || k[8] != 1)
    return bad_input("its camera matrix is not fx 0 cx, 0 fy cy, 0 0 1; give those nine values by rows");
  if (std::abs(k[1]) > 1e-7 * std::abs(k[0]))
    return bad_input("its camera matrix has a skew, which no model here has; calibrate it again without one");
  return std::vector{k[0], k[4], k[2], k[5]};
}

Result<Pose> make_pose(const std::vector<double>& rotation, const std::vector<double>& translation) {
  if (translation.size() != 3 || !(Eigen::Vector3d(translation.data()).norm() <= 10))
    return bad_input("its translation is not three numbers within 10 m; give it in metres");
  if (rotation.size() == 3)
    return Pose{rotation_exp(Eigen::Vector3d(rotation.data())), Eigen::Vector3d(translation.data())};
  const Eigen::Matrix3d matrix =
      rotation.size() == 9 ? Eigen::Matrix3d(Eigen::Matrix3d(rotation.data()).transpose()) : Eigen::Matrix3d::Zero();
  if (!(matrix * matrix.transpose()).isIdentity(5e-3) || matrix.determinant() < 0)
    return bad_input("its rotation is none; give the nine values of one by rows");
  return Pose{nearest_rotation(matrix), Eigen::Vector3d(translation.data())};
}

Result<Pose> make_pose(const Eigen::Vector4d& rotation_xyzw, const Eigen::Vector3d& translation) {
  if (!(std::abs(rotation_xyzw.norm() - 1) < 1e-3)) return bad_input("its quaternion's length is not 1; correct it");
  if (!(translation.norm() <= 10)) return bad_input("its translation is past 10 m; give it in metres");
  return Pose{Eigen::Quaterniond(rotation_xyzw).normalized().toRotationMatrix(), translation};
}

Result<Pose> make_pose(const std::vector<double>& matrix) {
  const std::vector<double>& m = matrix;
  if (m.size() != 16 || !Eigen::Vector4d(&m[12]).isApprox(Eigen::Vector4d::UnitW(), 1e-6))
    return bad_input("it is not four rows that end in 0, 0, 0, 1; give the rotation at the top left");
  return make_pose(std::vector{m[0], m[1], m[2], m[4], m[5], m[6], m[8], m[9], m[10]}, std::vector{m[3], m[7], m[11]});
}

Status add_placed(const std::string& name, const Result<Lens>& lens, const Pose& T_cam_reference, RigFile& rig) {
  if (!lens) return lens.error();
  rig.links.push_back({name, RigFile::kReference, T_cam_reference});
  return rig.add({name, *lens});
}

void drop_placeholders(RigFile& rig) {
  const auto is_camera = [&](const std::string& frame) { return rig.camera(frame) != nullptr; };
  std::map<std::string, std::map<std::string, Pose>> cameras_in;
  for (const auto& [to, from, T_to_from] : rig.links) {
    if (is_camera(from) && !is_camera(to)) cameras_in[to].emplace(from, T_to_from);
    if (is_camera(to) && !is_camera(from)) cameras_in[from].emplace(to, T_to_from.inverse());
  }
  std::set<std::string> frames;
  for (const auto& [frame, cameras] : cameras_in) {
    for (const auto& [name, pose] : cameras) {
      const auto twin =
          std::ranges::find_if(cameras, [&](const auto& other) { return is_identity(other.second.inverse() * pose); });
      if (twin == cameras.end() || twin->first == name || !frames.insert(frame).second) continue;
      rig.notes.push_back(
          fmt::format("{} and {} lie at one place, as if calibrated apart, so no pose in their frame "
                      "was read. Import each group of cameras by itself.",
                      twin->first, name));
    }
  }
  std::erase_if(rig.links, [&](const RigFile::Link& link) {
    return is_camera(link.to) ? frames.contains(link.from) || (is_camera(link.from) && is_identity(link.T_to_from))
                              : frames.contains(link.to) && is_camera(link.from);
  });
}

Status check_distances(const RigFile& rig) {
  std::vector<std::string> earlier = {rig.imu_name};
  for (const RigFile::Camera& camera : rig.cameras) {
    for (const std::string& other : earlier) {
      if (const double apart = rig.pose(camera.name, other).value_or(Pose{}).translation.norm(); apart > 10) {
        return bad_input(fmt::format("it puts {} {:.0f} m from {}, which is past 10 m; give its poses in metres",
                                     camera.name, apart, other));
      }
    }
    earlier.push_back(camera.name);
  }
  return {};
}

Result<std::optional<Resolution>> size_under(const YamlFile& file, const std::string& key) {
  if (!file.has(key)) return std::optional<Resolution>();
  const auto size = file.counts(key, 2);
  if (!size) return size.error();
  const auto checked = wire::checked_resolution((*size)[0], (*size)[1]);
  if (!checked) return about(file.name(), checked.error());
  return std::optional(*checked);
}

Result<std::vector<double>> numbers_under(const YamlFile& file, const std::vector<std::string>& keys) {
  std::vector<double> values;
  for (const std::string& key : keys) {
    const auto value = file.number(key);
    if (!value) return value.error();
    values.push_back(*value);
  }
  return values;
}

}  // namespace calibd::ctl
