#include <fmt/core.h>

#include "daemon/ctl/formats/camchain_file.h"
#include "daemon/ctl/formats/rigs/reading.h"
#include "daemon/ctl/formats/rigs/writing.h"

namespace calibd::ctl {
namespace {

Status read_mount(const YamlFile& file, const std::string& sensor, RigFile& rig) {
  if (!file.has("T_BS")) return {};
  const auto values = file.matrix("T_BS");
  if (!values) return values.error();
  const auto pose = make_pose(*values);
  if (!pose) return about(file.name() + ", T_BS", pose.error());
  rig.links.push_back({RigFile::kBody, sensor, *pose});
  return {};
}

std::string heading(const char* type, const Pose& T_body_sensor) {
  return fmt::format("%YAML:1.0\nsensor_type: {}\nT_BS:\n  cols: 4\n  rows: 4\n  data: [{}]\n", type,
                     reals(by_rows(matrix_of(T_body_sensor))));
}

}  // namespace

Status read_euroc(const RigSource& source, RigFile& rig) {
  const auto file = source.yaml();
  if (!file) return file.error();
  if (const auto type = file->text("sensor_type"); file->has("gyroscope_noise_density") || (type && *type == "imu")) {
    const Status read = read_imu_yaml(source, rig);
    return read ? read_mount(*file, rig.imu_name, rig) : read;
  }
  const auto stated = size_under(*file, "resolution");
  const auto size = stated ? source.resolution(*stated) : stated.error();
  const auto lens = size ? read_kalibr_lens(*file, *size) : size.error();
  if (!lens) return lens.error();
  const std::string name = source.camera_name(rig);
  if (const Status added = rig.add({name, *lens}); !added) return about(file->name(), added.error());
  return read_mount(*file, name, rig);
}

Files write_euroc(RigFile& rig) {
  const std::string first = rig.cameras.at(0).name;
  const auto T_first_imu = rig.pose(first, rig.imu_name);
  const std::string body = T_first_imu ? rig.imu_name : rig.pose(first, RigFile::kBody) ? RigFile::kBody : first;
  if (T_first_imu && rig.pose(first, RigFile::kBody))
    rig.notes.emplace_back("The IMU's frame is written as the body's.");
  Files files;
  for (const RigFile::Camera& camera : rig.cameras) {
    const Lens& lens = camera.lens;
    files[camera.name + "/sensor.yaml"] =
        heading("camera", pose_or_note(rig, camera.name, body).inverse()) +
        fmt::format(
            "resolution: [{}, {}]\ncamera_model: pinhole\nintrinsics: [{}]\ndistortion_model: "
            "{}\ndistortion_coefficients: [{}]\n",
            lens.resolution().width, lens.resolution().height, reals({lens.parameters().data(), kIntrinsicCount}),
            lens.model().name == "pinhole-equi" ? "equidistant" : "radial-tangential", reals(coefficients_of(lens)));
  }
  if (!T_first_imu && !rig.has_noise()) return files;
  std::string& imu = files[rig.imu_name + "/sensor.yaml"] =
      T_first_imu ? heading("imu", {}) : "%YAML:1.0\nsensor_type: imu\n";
  if (rig.has_noise())
    imu += fmt::format("rate_hz: {}\n{}", real(rig.imu.noise().update_rate()), noise_yaml(rig.imu.noise()));
  return files;
}

}  // namespace calibd::ctl
