#include <set>

#include <fmt/core.h>

#include "daemon/ctl/formats/image_file.h"
#include "daemon/ctl/formats/rigs/rig_chain.h"
#include "daemon/ctl/formats/rigs/writing.h"
#include "daemon/ctl/formats/target_file.h"
#include "daemon/ctl/interrupt.h"
#include "daemon/ctl/rectification.h"
#include "daemon/ctl/report/progress_bar.h"
#include "daemon/ctl/verbs/calibrations.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/ctl/verbs/recordings.h"

namespace calibd::ctl {
namespace {

namespace fs = std::filesystem;

struct Batch {
  RigFile::Camera camera;
  std::vector<fs::path> images = {};
};

/// The calibration's cameras that are named, each with its images.
struct Work {
  RigFile rig;
  std::vector<Batch> batches = {};
  RecordingFolder recording = {};
};

Status add_recording(const Arguments& arguments, Work& work) {
  Arguments own = arguments;
  own.subject = arguments.images[0];
  auto recording = open_recording(own, Needs{.target = false, .colour = true});
  if (!recording) return recording.error();
  work.recording = std::move(*recording);
  const std::vector<CameraFolder>& cameras = work.recording.cameras;
  for (Batch& batch : work.batches) {
    for (const CameraFolder& camera : cameras) {
      if (camera.camera.name() != batch.camera.name && (cameras.size() > 1 || work.batches.size() > 1)) continue;
      for (const ImageEntry& image : camera.images) batch.images.push_back(image.path);
    }
  }
  std::erase_if(work.batches, [](const Batch& batch) { return batch.images.empty(); });
  if (!work.batches.empty()) return {};
  return bad_input(own.subject + " has none of the calibration's cameras; match them with --rename");
}

/// Loose images go to the cameras in turn, of which there must then be `count`.
Result<Work> gather(const Arguments& arguments, std::size_t count) {
  auto rig = fetch_rig(arguments, {arguments.calibration});
  if (!rig) return rig.error();
  tell_notes(*rig);
  Work work{*rig};
  for (const std::string& name : arguments.cameras) {
    if (rig->camera(name) == nullptr)
      return bad_input(fmt::format("{} has no camera {}; `calibctl show` lists them", arguments.calibration, name));
    work.batches.push_back({*rig->camera(name)});
  }
  for (std::size_t i = 0; arguments.cameras.empty() && i < rig->cameras.size(); ++i)
    work.batches.push_back({rig->cameras[i]});

  const bool is_recording = arguments.images.size() == 1 && !has_image_extension(arguments.images[0]);
  if (const Status added = is_recording ? add_recording(arguments, work) : Status{}; !added) return added.error();
  if (work.batches.size() != count && (count > 1 || !is_recording))
    return bad_input(
        fmt::format("this takes {} camera(s), and there are {}; name each with --camera", count, work.batches.size()));
  if (!is_recording && arguments.images.size() % count != 0)
    return bad_input("the images are no pairs; give each first camera's, then its second's");
  for (std::size_t i = 0; !is_recording && i < arguments.images.size(); ++i)
    work.batches[i % count].images.emplace_back(arguments.images[i]);
  return work;
}

Status redraw(const Batch& batch, const Warp& warp, const fs::path& folder) {
  const ProgressBar bar;
  std::set<fs::path> names;
  for (const fs::path& path : batch.images) {
    bar.show("redrawing " + batch.camera.name, 1.0 * names.size() / batch.images.size());
    if (take_interrupt()) return Error{Fault::kCancelled, "interrupted"};
    auto channels = read_channels(path);
    if (!channels) return channels.error();
    if (const Resolution has = channels->front().resolution, needs = batch.camera.lens.resolution(); has != needs) {
      return bad_input(fmt::format("{} is {}x{}, but {}'s lens is for {}x{}; give images of that mode", path.string(),
                                   has.width, has.height, batch.camera.name, needs.width, needs.height));
    }
    const fs::path name = path.filename().replace_extension("png");
    if (!names.insert(name).second) return bad_input(path.string() + ": another image has its name; rename one");
    for (GreyImage& channel : *channels) channel = warp(channel);
    const auto bytes = encode_png(*channels);
    if (Status written = bytes ? write_file(folder / name, *bytes) : bytes.error(); !written) return written;
  }
  return {};
}

/// The cameras under the names of the folders that they get, each placed from the one before it.
RigFile numbered(const RigFile& rig) {
  RigFile folders;
  for (std::size_t i = 0; i < rig.cameras.size(); ++i) {
    const std::string name = fmt::format("cam{}", i), &own = rig.cameras[i].name;
    if (const auto step = i > 0 ? rig.pose(own, rig.cameras[i - 1].name) : std::nullopt)
      folders.links.push_back({name, folders.cameras.back().name, *step});
    if (const auto T_cam_imu = rig.pose(own, rig.imu_name)) folders.links.push_back({name, rig.imu_name, *T_cam_imu});
    if (name != own) folders.notes.push_back(fmt::format("{} is {}.", name, own));
    folders.cameras.push_back({name, rig.cameras[i].lens});
  }
  return folders;
}

/// The result is a recording, with the pinholes in its camchain.yaml.
Result<Exit> write_all(const Arguments& arguments, const Work& work, const RigFile& ideal,
                       const std::vector<Eigen::Matrix3d>& R_ideal_cam) {
  catch_interrupts();
  const auto home = TemporaryFolder::make_for(arguments.out);
  if (!home) return home.error();
  RigFile folders = numbered(ideal);
  Files files = write_kalibr(folders);
  if (const auto target = read_target(fs::path(arguments.images[0]) / "target.yaml"))
    files.merge(target_files(*target));
  Status written = write_files((*home)->path(), files, true);
  for (std::size_t i = 0; written && i < work.batches.size(); ++i) {
    const Batch& batch = work.batches[i];
    written = redraw(batch, Warp(batch.camera.lens, ideal.cameras[i].lens, R_ideal_cam[i]),
                     (*home)->path() / folders.cameras[i].name);
  }
  if (written) written = (*home)->keep();
  return written ? Result<Exit>(print_written(arguments, {arguments.out}, folders.notes)) : written.error();
}

}  // namespace

Result<Exit> undistort(const Arguments& arguments) {
  const auto work = gather(arguments, 1);
  if (!work) return work.error();
  RigFile ideal;
  ideal.links = work->rig.links;
  for (const Batch& batch : work->batches)
    ideal.cameras.push_back({batch.camera.name, pinhole_for(batch.camera.lens, arguments.zoom)});
  return write_all(arguments, *work, ideal, {work->batches.size(), Eigen::Matrix3d::Identity()});
}

Result<Exit> rectify_pair(const Arguments& arguments) {
  const auto work = gather(arguments, 2);
  if (!work) return work.error();
  const RigFile::Camera &first = work->batches[0].camera, &second = work->batches[1].camera;
  const auto pose = work->rig.pose(second.name, first.name);
  const auto pair =
      pose ? rectify(first.lens, second.lens, *pose, arguments.zoom) : bad_input("the pose between them is unknown");
  if (!pair)
    return bad_input(fmt::format("{} and {}: {}; give the calibration of a stereo pair", first.name, second.name,
                                 pair.error().message));
  const auto& [T_rectified_first, T_rectified_second] = pair->T_rectified_cam;
  RigFile ideal;
  ideal.cameras = {{first.name, pair->pinhole}, {second.name, pair->pinhole}};
  ideal.links = {{second.name, first.name, {.translation = -T_rectified_second.translation}}};
  return write_all(arguments, *work, ideal, {T_rectified_first.rotation, T_rectified_second.rotation});
}

}  // namespace calibd::ctl
