#include "daemon/ctl/formats/recording_folder.h"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "daemon/ctl/formats/camchain_file.h"
#include "daemon/ctl/formats/camera_folder.h"
#include "daemon/ctl/formats/image_file.h"
#include "daemon/ctl/formats/image_list.h"
#include "daemon/ctl/formats/laser_files.h"
#include "daemon/ctl/formats/rigs/rig_chain.h"
#include "daemon/ctl/formats/rigs/rig_formats.h"
#include "daemon/ctl/formats/target_file.h"
#include "daemon/ctl/formats/tof_folder.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"

namespace calibd::ctl {
namespace {

namespace fs = std::filesystem;

/// Those that are named by the prefix and a number, in order of number.
std::vector<fs::path> sensor_folders(std::vector<fs::path> entries, std::string_view prefix) {
  std::erase_if(entries, [&](const fs::path& entry) {
    std::error_code ignored;
    return !is_numbered(entry.filename().string(), prefix) || !fs::is_directory(entry, ignored);
  });
  std::ranges::stable_sort(entries, {}, [](const fs::path& entry) { return time_in(entry.filename().string()); });
  return entries;
}

/// The one that is named; or else the only one of its kind, or number 0.
std::string chosen_sensor(const std::vector<fs::path>& entries, const std::string& kind, const std::string& name = {}) {
  if (!name.empty()) return name;
  const std::vector<fs::path> sensors = sensor_folders(entries, kind);
  return sensors.size() == 1 ? sensors[0].filename().string() : kind + "0";
}

bool shows_a_laser(const std::vector<fs::path>& entries) {
  return !sensor_folders(entries, "laser").empty() ||
         std::ranges::any_of(sensor_folders(entries, "cam"), [](const fs::path& camera) {
           return is_there(camera / "stripe.csv") || is_there(camera / "ambient");
         });
}

/// EuRoC's archives have their sensors one level down.
fs::path sensors_home(const fs::path& folder) {
  return is_there(folder / "mav0") && !is_there(folder / "cam0") ? folder / "mav0" : folder;
}

/// One of the recording's own files, which may lie beside its `mav0` too.
fs::path own_file(const fs::path& folder, const char* name) {
  return !is_there(folder / name) && is_there(sensors_home(folder) / name) ? sensors_home(folder) / name
                                                                           : folder / name;
}

Status add_views(const fs::path& folder, const std::vector<fs::path>& entries, const Needs& needs, const Given& given,
                 RecordingFolder& recording) {
  std::vector<fs::path> cameras = sensor_folders(entries, "cam");
  const bool of_photographs = cameras.empty() && std::ranges::any_of(entries, has_image_extension);
  if (of_photographs) cameras = {folder};
  const fs::path file = own_file(folder, "target.yaml");
  Result<v1::Target> described = needs.target ? given.target.value_or(v1::Target()) : v1::Target();
  if (needs.target && !given.target && (!needs.if_there || is_there(file))) described = read_target(file);
  if (!described) return described.error();
  const auto target = wire::to_target(*described);
  recording.target = std::move(*described);
  if (cameras.empty() || std::ssize(cameras) > wire::kMaxCameras) {
    return bad_input(fmt::format("{}: it has {} camera folders; give 1 to {}, named cam0, cam1 and so on",
                                 folder.string(), cameras.size(), wire::kMaxCameras));
  }
  for (const fs::path& path : cameras) {
    if (needs.only_tof && !is_tof_folder(path)) continue;
    auto camera = read_camera(path, target ? &*target : nullptr, needs, of_photographs);
    if (!camera) return camera.error();
    recording.cameras.push_back(std::move(*camera));
  }
  return {};
}

Status add_imu(const fs::path& folder, bool with_noise, RecordingFolder& recording) {
  if (std::ssize(recording.imus) == wire::kMaxMotionSensors)
    return bad_input(
        fmt::format("{}: it is past the limit of {} IMUs; keep fewer", folder.string(), wire::kMaxMotionSensors));
  auto imu = read_imu(folder, with_noise, recording.left_out);
  if (!imu) return imu.error();
  recording.imus.push_back(std::move(*imu));
  return {};
}

Status add_arm(const fs::path& folder, bool with_joints, RecordingFolder& recording) {
  auto arm = read_arm(folder, with_joints);
  if (!arm) return arm.error();
  recording.arms.push_back(std::move(*arm));
  return {};
}

Status add_plane(const fs::path& folder, RecordingFolder& recording) {
  if (!recording.laser) return {};
  v1::Laser& laser = *recording.laser;
  const fs::path path = folder / laser.name() / "sensor.yaml";
  if (!is_there(path)) return {};
  const auto read = read_laser_plane(path, cameras_of(recording));
  if (!read) return read.error();
  if (const std::optional<v1::LaserPlane>& plane = *read) *laser.mutable_plane() = *plane;
  return {};
}

/// EuRoC has each lens in its camera's own file.
Status add_eurocs_chain(const fs::path& folder, RecordingFolder& recording) {
  std::vector<std::string> files;
  for (const CameraFolder& camera : recording.cameras) {
    const fs::path path = folder / camera.camera.name() / "sensor.yaml";
    if (const auto file = YamlFile::read(path); file && file->has("intrinsics") && file->has("camera_model"))
      files.push_back(path);
  }
  if (files.empty()) return {};
  const auto rig = read_rig(files);
  auto chain = rig ? chain_of(*rig, cameras_of(recording)) : rig.error();
  if (chain) recording.chain = std::move(*chain);
  return chain ? Status{} : chain.error();
}

Status add_chain(const fs::path& folder, RecordingFolder& recording) {
  const fs::path path = own_file(folder, "camchain.yaml");
  if (!is_there(path)) return add_eurocs_chain(sensors_home(folder), recording);
  auto chain = read_camchain(path, cameras_of(recording), recording.left_out);
  if (!chain) return chain.error();
  recording.chain = std::move(*chain);
  return {};
}

}  // namespace

std::vector<v1::Camera> cameras_of(const RecordingFolder& recording) {
  std::vector<v1::Camera> cameras;
  cameras.reserve(recording.cameras.size());
  for (const CameraFolder& camera : recording.cameras) cameras.push_back(camera.camera);
  return cameras;
}

bool has_sensor_folders(const fs::path& folder) {
  const auto entries = entries_of(sensors_home(folder));
  return entries && !(sensor_folders(*entries, "cam").empty() && sensor_folders(*entries, "imu").empty());
}

std::string recording_name(const fs::path& path) {
  return printable((fs::absolute(path) / "").lexically_normal().parent_path().filename().string(), wire::kMaxNameBytes);
}

Result<RecordingFolder> read_recording(const fs::path& folder, const Needs& needs, const Given& given) {
  const fs::path home = sensors_home(folder);
  const auto entries = entries_of(home);
  if (!entries) return entries.error();
  RecordingFolder recording;
  recording.name = recording_name(folder);

  if (needs.stripes) recording.laser.emplace().set_name(chosen_sensor(*entries, "laser"));

  Status read;
  if (needs.imu) read = add_imu(home / chosen_sensor(*entries, "imu", needs.imu_name), needs.views, recording);
  if (needs.arm && (!needs.if_there || !sensor_folders(*entries, "arm").empty()))
    read = add_arm(home / chosen_sensor(*entries, "arm", needs.arm_name), needs.joints, recording);
  if (read && needs.views) read = add_views(folder, *entries, needs, given, recording);
  if (read && needs.chain && !given.chain) read = add_chain(folder, recording);
  if (read && needs.laser_plane) read = add_plane(folder, recording);
  if (!read) return read.error();
  return recording;
}

Result<RecordingFolder> read_whole_recording(const fs::path& folder, const Given& given) {
  const auto entries = entries_of(sensors_home(folder));
  if (!entries) return entries.error();
  const std::vector<fs::path> imus = sensor_folders(*entries, "imu");
  const bool has_views = imus.empty() || !sensor_folders(*entries, "cam").empty();
  const bool stripes = has_views && shows_a_laser(*entries);
  const std::vector<fs::path> arms = sensor_folders(*entries, "arm");
  const bool has_tof = std::ranges::any_of(sensor_folders(*entries, "cam"), is_tof_folder);
  const bool needs_target = (!stripes && arms.empty() && !has_tof && !given.may_lack_target) || given.target ||
                            is_there(own_file(folder, "target.yaml"));
  Needs needs{
      .views = has_views, .target = needs_target, .stripes = stripes, .tracks = !arms.empty(), .depth = !stripes};
  // A frame and given points cannot share a time, and the points go first.
  const auto has_points = [](const fs::path& camera) {
    return is_tof_folder(camera) && (is_there(camera / "corners.csv") || is_there(camera / "tracks.csv"));
  };
  auto recording = std::ranges::any_of(sensor_folders(*entries, "cam"), has_points)
                       ? bad_input(
                             "the depth cannot go with a camera's own corners.csv or tracks.csv; `solve depth` reads "
                             "it in their place")
                       : read_recording(folder, needs, given);
  if (!recording && has_tof) {
    const Error why = recording.error();
    needs.depth = false;
    recording = read_recording(folder, needs, given);
    if (!recording) return recording;
    recording->left_out.push_back(why.message);
  }
  if (!recording) return recording;

  for (const fs::path& imu : imus) {
    const Status read = add_imu(imu, has_views, *recording);
    if (!read && !has_views) return read.error();
    if (!read) recording->left_out.push_back(read.error().message);
  }
  for (const fs::path& arm : arms) {
    if (const Status read = add_arm(arm, true, *recording); !read) recording->left_out.push_back(read.error().message);
  }
  if (const Status read = has_views && !given.chain ? add_chain(folder, *recording) : Status{}; !read)
    recording->left_out.push_back(read.error().message);
  if (const Status read = add_plane(folder, *recording); !read) recording->left_out.push_back(read.error().message);
  return recording;
}

}  // namespace calibd::ctl
