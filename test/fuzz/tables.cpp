// The input is a folder: each file follows a line such as `=== cam0/corners.csv`. It is read as a recording, unless it
// has a `corners.vnl`, a `robot.urdf` or a folder `rig` of calibrations, or nothing but a target.

#include <algorithm>

#include "daemon/ctl/formats/corner_list.h"
#include "daemon/ctl/formats/recording_folder.h"
#include "daemon/ctl/formats/rigs/rig_formats.h"
#include "daemon/ctl/formats/target_file.h"
#include "daemon/ctl/formats/target_svg.h"
#include "daemon/ctl/formats/tof_folder.h"
#include "daemon/ctl/formats/urdf_file.h"
#include "daemon/ctl/formats/yaml_file.h"
#include "daemon/wire/translate.h"
#include "test/fuzz/script.h"

namespace calibd::fuzz {
namespace {

namespace fs = std::filesystem;

bool stays_within(std::string_view path) {
  return !path.empty() && path.size() < 60 && !path.starts_with('/') && !path.contains("..") &&
         path.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_./") == std::string_view::npos;
}

/// A list of points is the one file that another names.
bool names_a_file_outside(const fs::path& target) {
  const auto file = ctl::YamlFile::read(target);
  const auto name = file ? file->text("file") : file.error();
  return name && !stays_within(*name);
}

bool lay_out(std::string_view input, const fs::path& folder) {
  for (take_until(input, "=== "); !input.empty();) {
    const std::string_view name = take_until(input, "\n");
    if (!stays_within(name) || !ctl::write_file(folder / name, take_until(input, "=== "))) return false;
  }
  return !names_a_file_outside(folder / "target.yaml") && !names_a_file_outside(folder / "mav0/target.yaml");
}

bool read_target(const fs::path& path) {
  const auto described = ctl::read_target(path);
  if (!is_sound(described)) return false;
  const auto target = wire::to_target(*described);
  require(target && can_be_sent(*described), "the daemon takes a target that was read");
  if (target->points().size() <= 200) is_sound(ctl::draw_target(*target, "caption"));
  return true;
}

bool read_corner_list(const fs::path& path, const fs::path& recording) {
  // With a resolution, it opens none of the images that it names.
  const ctl::CornerListOptions options{*ctl::describe_target("checkerboard:4x3:25mm"), Resolution{640, 480}};
  fs::create_directories(recording);
  const auto contents = ctl::unpack_corner_list(path, options, recording);
  require(!contents || can_be_sent(*contents), "what a list holds can be listed");
  return is_sound(contents) && is_sound(ctl::read_whole_recording(recording, {.target = options.target}));
}

bool read_urdf(const fs::path& path) {
  is_sound(ctl::read_urdf(path, "world", "flange"));
  const auto chain = ctl::read_urdf(path, "", "");
  require(!chain || can_be_sent(chain->kinematics), "kinematics that were read can be printed");
  return is_sound(chain);
}

bool read_rig(const fs::path& folder) {
  const auto rig = ctl::read_rig({folder});
  require(!rig || can_be_sent(ctl::to_calibration(*rig)), "a calibration that was read can be sent");
  return is_sound(rig);
}

bool read_recording(const fs::path& folder) {
  const auto recording = ctl::read_whole_recording(folder);
  if (!is_sound(recording)) return false;
  require(can_be_sent(recording->chain) && can_be_sent(recording->target), "a recording's header can be sent");
  for (const ctl::ImuFolder& imu : recording->imus) require(can_be_sent(imu.imu), "an IMU can be sent");
  bool is_whole = recording->left_out.empty();
  for (const ctl::CameraFolder& camera : recording->cameras) {
    require(can_be_sent(camera.camera), "a camera can be sent");
    for (const ctl::ImageEntry& entry : camera.images) {
      if (camera.tof && !entry.depth.empty() && !is_sound(ctl::read_tof_frame(entry, *camera.tof))) is_whole = false;
    }
  }
  return is_whole;
}

}  // namespace

bool read_tables(std::string_view input, const fs::path& folder) {
  const fs::path given = folder / "given";
  if (!lay_out(input, given)) return false;
  if (fs::exists(given / "corners.vnl")) return read_corner_list(given / "corners.vnl", folder / "unpacked");
  if (fs::exists(given / "robot.urdf")) return read_urdf(given / "robot.urdf");
  if (fs::exists(given / "rig")) return read_rig(given / "rig");
  return ctl::has_sensor_folders(given) ? read_recording(given) : read_target(given / "target.yaml");
}

}  // namespace calibd::fuzz
