#include <fmt/core.h>

#include "daemon/ctl/formats/image_file.h"
#include "daemon/ctl/formats/point_cloud.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/ctl/verbs/corrected_recording.h"
#include "daemon/wire/camera_chain.h"
#include "daemon/wire/files.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"
#include "solver/procedures/arm/arm_log.h"
#include "solver/procedures/shots/find_shots.h"
#include "solver/vision/find_target.h"

namespace calibd::ctl {
namespace {

/// From the calibration, or else from the recording's own chain.
std::optional<Pose> find_pose(const CorrectedRecording& recording, const std::string& to, const std::string& from) {
  std::map<std::string, std::optional<Pose>> poses;
  for (const auto& link : recording.folder.chain.links())
    poses[fmt::format("T_{}_{}", link.to(), link.from())] = *wire::to_pose(link);
  for (const auto& [name, transform] : recording.calibration.transforms()) poses[name] = wire::to_pose(transform);
  const auto reverse = poses[fmt::format("T_{}_{}", from, to)];
  return reverse ? reverse->inverse() : poses[fmt::format("T_{}_{}", to, from)];
}

/// The frame that the shots are merged in, and the camera's pose in it for each.
struct Placer {
  std::string frame;
  std::function<std::optional<Pose>(const ImageEntry&, const TofFrame&)> place;
};

Placer by_arm(const ArmFolder& arm, const Pose& T_tool_cam) {
  std::vector<ArmReading> readings;
  for (const v1::PoseReading& message : arm.readings) {
    if (message.translation().empty()) continue;
    readings.push_back({message.time_ns(),
                        {Eigen::Quaterniond(message.rotation_xyzw().data()).normalized().toRotationMatrix(),
                         Eigen::Vector3d(message.translation().data())}});
  }
  return {"base", [log = ArmLog(std::move(readings)), T_tool_cam](const ImageEntry& entry, const TofFrame&) {
            const auto state = log.at(entry.time_ns);
            return state ? std::optional(state->T_base_tool * T_tool_cam) : std::nullopt;
          }};
}

Placer by_target(const Target& target, const Lens& lens) {
  return {"target", [target, lens](const ImageEntry&, const TofFrame& frame) -> std::optional<Pose> {
            const TargetSearch found = find_target(frame.amplitude, target);
            const Sighting sighting{0, found.corners};
            const auto shots =
                motion::find_shots(motion::Boards(target), {"", &lens.model(), lens.parameters(), lens.resolution()},
                                   std::array{&sighting}, [](std::int64_t) { return 0.0; }, 1, {});
            if (found.unanchored || shots.empty() || shots[0].board != 0) return std::nullopt;
            return shots[0].T_cam_board.inverse();
          }};
}

Result<Placer> placer_for(const CorrectedRecording& recording, const CorrectedRecording::Camera& camera,
                          bool is_fixed) {
  const std::string& name = camera.folder.camera.name();
  const auto at = [](const Pose& pose) {
    return [pose](const ImageEntry&, const TofFrame&) { return std::optional(pose); };
  };
  if (const auto T_base_cam = find_pose(recording, "base", name)) return Placer{"base", at(*T_base_cam)};
  if (is_fixed || camera.folder.images.size() == 1) return Placer{name, at({})};
  const auto T_tool_cam = find_pose(recording, "tool", name);
  if (T_tool_cam && !recording.folder.arms.empty()) return by_arm(recording.folder.arms[0], *T_tool_cam);
  if (const auto target = wire::to_target(recording.folder.target); target && target->can_be_found_in_images())
    return by_target(*target, camera.lens);
  return bad_input(
      fmt::format("nothing places {0}'s shots; give arm0/poses.csv and a calibration with T_tool_{0}, or a target, or "
                  "--fixed-camera if it stood still",
                  name));
}

/// The camera whose images colour the points.
struct Painter {
  const CameraFolder* folder;
  Lens lens;
  Pose T_cam_tof;

  /// None if it has no image of that instant.
  Channels picture(std::int64_t time_ns) const {
    const auto entry = std::ranges::find(folder->images, time_ns, &ImageEntry::time_ns);
    auto channels = entry == folder->images.end() ? Channels() : read_channels(entry->path);
    if (!channels) tell("calibctl: warning: " + channels.error().message + ". It was left out.");
    return channels ? std::move(*channels) : Channels();
  }

  std::optional<Eigen::Vector3f> colour(const Channels& picture, const Eigen::Vector3d& point) const {
    const auto pixel = picture.empty() ? std::nullopt : lens.project(T_cam_tof * point);
    if (!pixel || !picture[0].resolution.contains(pixel->x(), pixel->y(), -0.01)) return std::nullopt;
    Eigen::Vector3f found;
    for (std::size_t i = 0; i < 3; ++i) {
      const GreyImage& channel = picture[i % picture.size()];
      found[static_cast<int>(i)] =
          static_cast<float>(channel.at(std::lround(pixel->y()) * channel.resolution.width + std::lround(pixel->x())) >>
                             (channel.bits - 8));
    }
    return found;
  }
};

Result<Painter> painter_for(const CorrectedRecording& recording, const std::string& name, const std::string& tof) {
  const auto& folders = recording.folder.cameras;
  const auto folder = std::ranges::find(folders, name, [](const CameraFolder& one) { return one.camera.name(); });
  const auto pose = name == tof ? Pose{} : find_pose(recording, name, tof);
  std::optional<Lens> lens;
  for (const v1::CameraChain::Lens& given : recording.folder.chain.lenses()) {
    if (given.camera() == name && folder != folders.end()) lens = *wire::to_lens(given, folder->camera);
  }
  if (recording.calibration.cameras().contains(name)) lens = wire::to_lens(recording.calibration.cameras().at(name));
  if (folder != folders.end() && pose && lens && lens->resolution() == wire::resolution_of(folder->camera))
    return Painter{&*folder, *lens, *pose};
  return bad_input(
      fmt::format("\"{}\" cannot colour the cloud; name a camera that has images, and whose lens and pose against {} "
                  "are in the calibration or in camchain.yaml",
                  printable(name, 40), tof));
}

/// Returns how many shots it could place.
Result<int> merge(const CorrectedRecording::Camera& camera, const Placer& placer, const std::optional<Painter>& painter,
                  PointCloud& cloud) {
  int shots = 0;
  const PixelRays& rays = camera.corrector.rays();
  const Status status = camera.visit([&](const ImageEntry& entry, const TofFrame& frame) -> Status {
    const auto pose = placer.place(entry, frame);
    if (!pose) return {};
    ++shots;
    const DepthMap depth = camera.corrector.correct(frame, frame.depth.format);
    const Channels picture = painter ? painter->picture(entry.time_ns) : Channels();
    const int saturation = saturation_of(frame.amplitude);
    for (std::size_t i = 0; i < rays.rays.size(); ++i) {
      const Eigen::Vector3d point = rays.distance(depth, i) * rays.rays[i].cast<double>();
      if (point.z() == 0 || frame.amplitude.at(i) >= saturation) continue;
      if (Status added = cloud.add(*pose * point, painter ? painter->colour(picture, point) : std::nullopt); !added)
        return added;
    }
    return {};
  });
  return status ? Result<int>(shots) : status.error();
}

}  // namespace

Result<Exit> cloud(const Arguments& arguments) {
  const bool is_coloured = !arguments.camera.empty();
  const auto recording = open_corrected(
      arguments,
      {.chain = is_coloured, .arm = true, .if_there = true, .only_tof = !is_coloured, .colour = is_coloured});
  if (!recording) return recording.error();
  const CorrectedRecording::Camera& camera = recording->cameras[0];
  const auto placer = placer_for(*recording, camera, arguments.fixed_camera);
  if (!placer) return placer.error();
  std::optional<Painter> painter;
  if (is_coloured) {
    const auto found = painter_for(*recording, arguments.camera, camera.folder.camera.name());
    if (!found) return found.error();
    painter = *found;
  }
  PointCloud points(arguments.voxel);
  const auto shots = merge(camera, *placer, painter, points);
  if (!shots) return shots.error();
  if (*shots == 0)
    return bad_input(
        "no shot has a pose of the arm, or shows the whole target; give each its pose under its own stamp");
  if (const Status written = replace_file(arguments.out, points.ply(placer->frame, is_coloured)); !written)
    return written.error();
  print(arguments.json ? fmt::format("{{\"points\": {}, \"shots\": {}, \"frame\": \"{}\"}}\n", points.size(), *shots,
                                     placer->frame)
                       : fmt::format("{} points from {} of {}'s {} shots, in the frame of {}\n", points.size(), *shots,
                                     camera.folder.camera.name(), camera.folder.images.size(), placer->frame));
  return Exit::kOk;
}

}  // namespace calibd::ctl
