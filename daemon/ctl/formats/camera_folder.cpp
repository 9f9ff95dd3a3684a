#include "daemon/ctl/formats/camera_folder.h"

#include <fmt/core.h>

#include "daemon/ctl/formats/corner_file.h"
#include "daemon/ctl/formats/exif.h"
#include "daemon/ctl/formats/image_file.h"
#include "daemon/ctl/formats/image_list.h"
#include "daemon/ctl/formats/laser_files.h"
#include "daemon/ctl/formats/tof_folder.h"
#include "daemon/ctl/formats/yaml_file.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"

namespace calibd::ctl {
namespace {

namespace fs = std::filesystem;

/// The pixels of a photograph that viewers turn are still the sensor's own rows, which is what a calibration needs.
std::string remark_on_orientations(const CameraFolder& camera) {
  const auto orientation = [](const ImageEntry& image) { return exif_orientation(image.path); };
  const int first = orientation(camera.images.at(0));
  const auto other =
      std::ranges::find_if(camera.images, [&](const ImageEntry& image) { return orientation(image) != first; });
  if (other == camera.images.end()) return "";
  return fmt::format(
      "{} has mixed EXIF orientations, such as {} and {}. They are not applied: each is read as its sensor took it.",
      camera.camera.name(), camera.images[0].path.filename().string(), other->path.filename().string());
}

/// Takes the images whose headers can be read, and returns their one resolution.
Result<Resolution> scan_images(const fs::path& folder, CameraFolder& camera, bool of_phases, bool of_photographs) {
  const auto listed =
      of_photographs ? list_photographs(folder)
                     : list_images(of_phases ? folder / "phases" : folder, camera.unreadable, of_phases ? "_0" : "");
  if (listed && listed->empty() && of_phases)
    return bad_input((folder / "phases").string() + ": it has no phases; name each four NAME_0.png to NAME_3.png");
  if (!listed) return listed.error();
  if (listed->empty() && is_there(folder / "corners.csv"))
    return bad_input(folder.string() +
                     ": it has corners but no images, which this needs; give a recording with its images");
  if (listed->empty() && camera.unreadable.empty()) {
    return bad_input(
        folder.string() +
        ": it has no images, and no corners.csv, stripe.csv or tracks.csv; add PNG, JPEG, BMP or PGM files, or "
        "remove the folder");
  }
  std::map<std::pair<int, int>, std::vector<fs::path>> by_size;
  for (const auto& [time, path] : *listed) {
    const auto header = read_image(path, Read::kHeader);
    if (!header && header.error().fault == Fault::kRefused) return bad_input(header.error().message);
    if (!header) {
      camera.unreadable.push_back(header.error().message);
      continue;
    }
    camera.images.push_back({path, time});
    by_size[{header->resolution.width, header->resolution.height}].push_back(path);
  }
  if (const Status enough = check_enough_readable(camera, camera.images.size()); !enough) return enough.error();

  const auto usual = std::ranges::max_element(by_size, {}, [](const auto& entry) { return entry.second.size(); });
  for (const auto& [size, paths] : by_size) {
    if (size == usual->first) continue;
    return bad_input(fmt::format(
        "{} has mixed {}: {} is {}x{}, but {} of its images are {}x{}; keep only images of "
        "one resolution, neither cropped nor turned",
        camera.camera.name(), std::pair(size.second, size.first) == usual->first ? "orientations" : "resolutions",
        paths[0].string(), size.first, size.second, usual->second.size(), usual->first.first, usual->first.second));
  }
  camera.remark = remark_on_orientations(camera);
  return Resolution{usual->first.first, usual->first.second};
}

/// Sets the camera's serial number and resolution, as far as a `sensor.yaml` gives them.
Status read_sensor(const fs::path& path, v1::Camera& camera) {
  if (!is_there(path)) return {};
  const auto file = YamlFile::read(path);
  if (!file) return file.error();
  if (const auto serial = file->text("serial")) camera.set_serial(printable(*serial, wire::kMaxNameBytes));
  if (!file->has("resolution")) return {};
  const auto size = file->counts("resolution", 2);
  if (!size) return size.error();
  if (const auto valid = wire::checked_resolution((*size)[0], (*size)[1]); !valid)
    return about(path.string(), valid.error());
  camera.set_width((*size)[0]);
  camera.set_height((*size)[1]);
  return {};
}

/// Gives each image the one of its time in the folder `ambient`.
Status add_ambient(const fs::path& folder, CameraFolder& camera) {
  const auto listed = list_images(folder / "ambient", camera.unreadable);
  if (!listed) return listed.error();
  for (ImageEntry& image : camera.images) {
    if (listed->contains(image.time_ns)) image.ambient = listed->at(image.time_ns);
  }
  if (listed->empty() || !std::ranges::all_of(camera.images, &fs::path::empty, &ImageEntry::ambient)) return {};
  return bad_input((folder / "ambient").string() +
                   ": none of its images has the time of a lit one; give both images of a view the same name");
}

}  // namespace

Status check_enough_readable(const CameraFolder& camera, std::size_t readable) {
  if (readable > camera.unreadable.size() || camera.unreadable.empty()) return {};
  return bad_input(fmt::format("{}: {} of its {} images cannot be used. The first is {}", camera.camera.name(),
                               camera.unreadable.size(), camera.unreadable.size() + readable, camera.unreadable[0]));
}

Result<CameraFolder> read_camera(const fs::path& folder, const Target* target, const Needs& needs,
                                 bool of_photographs) {
  const bool stripes = needs.stripes, is_tof = needs.depth && is_tof_folder(folder);
  CameraFolder found;
  v1::Camera& camera = found.camera;
  camera.set_name(of_photographs ? "cam0" : folder.filename().string());
  const fs::path sensor = folder / "sensor.yaml", corners = folder / "corners.csv", spots = folder / "stripe.csv",
                 tracks = folder / "tracks.csv";
  if (const Status read = read_sensor(sensor, camera); !read) return read.error();

  const bool has_corners = target != nullptr && !is_tof && is_there(corners), has_spots = stripes && is_there(spots);
  const bool has_tracks = needs.tracks && !has_corners && !is_tof && is_there(tracks),
             has_points = has_corners || has_spots || has_tracks;
  if (!has_points || camera.width() == 0) {
    const auto size = scan_images(folder, found, is_tof && has_only_phases(folder), of_photographs);
    if (!size && has_points) {
      return bad_input(fmt::format("{}: {} needs the image's size; add `resolution: [width, height]`", sensor.string(),
                                   (has_corners ? corners
                                    : has_spots ? spots
                                                : tracks)
                                       .filename()
                                       .string()));
    }
    if (!size) return size.error();
    if (camera.width() != 0 && wire::resolution_of(camera) != *size) {
      return bad_input(fmt::format("{}: it gives the resolution {}x{}, but the images are {}x{}; correct it",
                                   sensor.string(), camera.width(), camera.height(), size->width, size->height));
    }
    camera.set_width(size->width);
    camera.set_height(size->height);
  }
  if (!has_points) {
    if (const Status paired = stripes ? add_ambient(folder, found) : Status{}; !paired) return paired.error();
    if (const Status paired = is_tof ? add_tof(folder, found) : Status{}; !paired) return paired.error();
    if (target == nullptr || target->can_be_found_in_images()) return found;
    if (is_tof)
      return bad_input(folder.string() +
                       ": depth needs a target that can be found in its images; use a checkerboard or markers");
    return bad_input(folder.string() + ": a `points` target cannot be found in images; add a corners.csv");
  }
  auto observations = has_corners ? read_corners(corners, camera, *target) : std::vector<v1::Observation>();
  if (has_tracks) observations = read_tracks(tracks, camera);
  if (!observations) return observations.error();
  if (const Status read = has_spots ? add_spots(spots, camera, *observations) : Status{}; !read) return read.error();
  return CameraFolder{camera, {}, std::move(*observations), {}};
}

}  // namespace calibd::ctl
