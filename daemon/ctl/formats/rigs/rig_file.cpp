#include "daemon/ctl/formats/rigs/rig_file.h"

#include <set>

#include <fmt/core.h>

#include "daemon/wire/camera_chain.h"
#include "daemon/wire/correction.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_imu.h"

namespace calibd::ctl {
namespace {

Error bad_name(const std::string& name) {
  return bad_input(fmt::format("\"{}\" cannot name a sensor; use 1 to 32 letters and digits", printable(name, 40)));
}

void add_transform(const std::string& to, const std::string& from, const Pose& pose, v1::Calibration& calibration) {
  v1::Transform& transform = (*calibration.mutable_transforms())["T_" + to + "_" + from] = wire::to_message(pose);
  transform.set_to(to);
  transform.set_from(from);
}

void place_among_cameras(const RigFile& rig, const RigFile::Camera& camera, v1::Calibration& calibration) {
  for (const RigFile::Camera& earlier : rig.cameras) {
    if (&earlier == &camera) return;
    if (const auto pose = rig.pose(camera.name, earlier.name))
      return add_transform(camera.name, earlier.name, *pose, calibration);
  }
}

/// Whether a frame says no more than the sensors' own do.
bool is_idle(const RigFile& rig, const std::string& frame) {
  if (frame.starts_with(RigFile::kPassing)) return true;
  if (frame != RigFile::kReference && frame != RigFile::kBody) return false;
  return is_identity(rig.pose(frame, rig.imu_name)) ||
         (!rig.cameras.empty() && is_identity(rig.pose(frame, rig.cameras[0].name)));
}

Status take_cameras(const v1::Calibration& calibration, RigFile& rig) {
  for (const auto& [name, estimate] : calibration.cameras()) {
    const auto lens = wire::checked_lens(estimate);
    if (!lens) return about(printable(name, 40), lens.error());
    RigFile::Camera camera{.name = name, .lens = *lens, .serial = estimate.serial()};
    if (calibration.time_offsets().contains(name) && !calibration.imus().empty())
      camera.time_offset = calibration.time_offsets().at(name).seconds();
    if (calibration.clock_offsets().contains(name))
      camera.clock_offset = calibration.clock_offsets().at(name).seconds();
    if (!std::isfinite(camera.time_offset.value_or(0) + camera.clock_offset.value_or(0)))
      return bad_input(printable(name, 40) + ": its time offset is no number; correct it");
    if (Status added = rig.add(std::move(camera)); !added) return added;
  }
  return {};
}

Status take_links(const v1::Calibration& calibration, RigFile& rig) {
  for (const auto& [name, transform] : transforms_to_activate(calibration)) {
    const auto pose = wire::checked_pose(transform);
    if (!pose) return about(printable(name, 80), pose.error());
    RigFile::Link link{transform.to(), transform.from(), *pose};
    if (const std::size_t gap = name.rfind('_'); link.to.empty() && name.starts_with("T_") && gap > 2)
      link = {name.substr(2, gap - 2), name.substr(gap + 1), *pose};
    // Where a board stood is no part of the rig.
    if (rig.cameras.empty() || rig.is_sensor(link.to) || rig.is_sensor(link.from)) rig.links.push_back(link);
  }
  std::ranges::stable_sort(rig.links, {}, [&](const RigFile::Link& link) {
    return std::pair(!rig.is_sensor(link.to) || !rig.is_sensor(link.from), rig.camera(link.from) == nullptr);
  });
  return {};
}

void note_the_rest(const v1::Calibration& calibration, RigFile& rig) {
  const auto has_offsets = [](const auto& arm) { return !arm.second.joint_offsets().empty(); };
  if (!calibration.depths().empty()) rig.unheld.emplace_back("the correction of depth");
  if (!calibration.lasers().empty()) rig.unheld.emplace_back("the laser's plane");
  if (!calibration.line_delays().empty()) rig.unheld.emplace_back("the line delays");
  if (std::ranges::any_of(calibration.arms(), has_offsets)) rig.unheld.emplace_back("the joints' offsets");
  if (calibration.imus().empty() && !calibration.time_offsets().empty())
    rig.unheld.emplace_back("the time offsets against the arm");
  for (const v1::Reason& reason : calibration.reasons()) {
    if (reason.blocking() && reason.code() != code::kUnverified.name && !may_activate(calibration))
      rig.refusals.push_back(reason);
    if (reason.code() == code::kConverted.name) rig.notes.push_back(reason.message());
  }
  if (!rig.refusals.empty())
    rig.notes.push_back(fmt::format("This calibration was NOT ACCEPTED ({}).", printable(rig.refusals[0].code(), 40)));
}

}  // namespace

bool is_identity(const std::optional<Pose>& pose) {
  return pose && pose->translation.norm() < 1e-9 && pose->rotation.isIdentity(1e-9);
}

const RigFile::Camera* RigFile::camera(const std::string& name) const {
  const auto found = std::ranges::find(cameras, name, &Camera::name);
  return found == cameras.end() ? nullptr : &*found;
}

std::vector<RigFile::Link> RigFile::tree() const {
  std::map<std::string, std::string> leaders;
  const auto leader_of = [&](std::string frame) {
    while (leaders.contains(frame)) frame = leaders.at(frame);
    return frame;
  };
  std::vector<Link> kept;
  for (const Link& link : links) {
    if (leader_of(link.to) == leader_of(link.from)) continue;
    leaders.emplace(leader_of(link.from), leader_of(link.to));
    kept.push_back(link);
  }
  return kept;
}

std::optional<Pose> RigFile::pose(const std::string& to, const std::string& from) const {
  for (const Link& link : links) {
    if (link.to == to && link.from == from) return link.T_to_from;
    if (link.to == from && link.from == to) return link.T_to_from.inverse();
  }
  const std::vector<Link> ways = tree();
  std::map<std::string, Pose> reached = {{from, {}}};
  for (std::size_t before = 0; std::exchange(before, reached.size()) < reached.size();) {
    for (const Link& link : ways) {
      if (reached.contains(link.from)) reached.emplace(link.to, link.T_to_from * reached.at(link.from));
      if (reached.contains(link.to)) reached.emplace(link.from, link.T_to_from.inverse() * reached.at(link.to));
    }
  }
  return reached.contains(to) ? std::optional(reached.at(to)) : std::nullopt;
}

Status RigFile::add(Camera added) {
  if (!wire::is_sensor_name(added.name)) return bad_name(added.name);
  if (is_sensor(added.name))
    return bad_input(added.name + " is given twice; give one file for each camera, each under its own name");
  if (std::ssize(cameras) == wire::kMaxCameras)
    return bad_input(fmt::format("it is past the limit of {} cameras; give fewer", wire::kMaxCameras));
  cameras.push_back(std::move(added));
  return {};
}

Status RigFile::rename(const std::map<std::string, std::string>& names) {
  std::vector<std::string*> uses = {&imu_name};
  for (Camera& one : cameras) uses.push_back(&one.name);
  for (Link& link : links) uses.insert(uses.end(), {&link.to, &link.from});
  std::set<std::string> before;
  for (std::string* name : uses) {
    before.insert(*name);
    if (names.contains(*name)) *name = names.at(*name);
  }
  for (const auto& [old_name, new_name] : names) {
    if (!before.contains(old_name))
      return bad_input(fmt::format("nothing in it is named \"{}\"; correct --rename", printable(old_name, 40)));
    if (!wire::is_sensor_name(new_name)) return bad_name(new_name);
  }
  // A frame may be joined to a sensor in this way, as a URDF's link to a lens. Two sensors cannot be one.
  std::set<std::string> sensors = {imu_name};
  for (const Camera& one : cameras) {
    if (!sensors.insert(one.name).second) return bad_input(one.name + " would name two sensors; correct --rename");
  }
  return {};
}

v1::Calibration to_calibration(const RigFile& rig) {
  v1::Calibration calibration;
  calibration.set_procedure("import");
  *calibration.add_reasons() = wire::to_message(
      Reason{code::kUnverified,
             "It was imported, and no data has checked it. `calibctl validate` does so on a recording.", true});
  for (const v1::Reason& reason : rig.refusals) *calibration.add_reasons() = reason;
  bool has_imu = rig.imu.ByteSizeLong() > 0;
  for (const RigFile::Camera& camera : rig.cameras) {
    v1::CameraEstimate& lens = (*calibration.mutable_cameras())[camera.name] = wire::to_message(camera.lens);
    lens.set_given(true);
    lens.set_serial(camera.serial);
    place_among_cameras(rig, camera, calibration);
    const auto T_cam_imu = rig.pose(camera.name, rig.imu_name);
    if (T_cam_imu) add_transform(camera.name, rig.imu_name, *T_cam_imu, calibration);
    if (camera.time_offset) (*calibration.mutable_time_offsets())[camera.name].set_seconds(*camera.time_offset);
    if (camera.clock_offset) (*calibration.mutable_clock_offsets())[camera.name].set_seconds(*camera.clock_offset);
    has_imu = has_imu || T_cam_imu || camera.time_offset;
  }
  for (const RigFile::Link& link : rig.links) {
    if ((rig.is_sensor(link.to) && rig.is_sensor(link.from)) || is_idle(rig, link.to) || is_idle(rig, link.from))
      continue;
    add_transform(link.to, link.from, link.T_to_from, calibration);
  }
  if (has_imu) (*calibration.mutable_imus())[rig.imu_name] = rig.imu;
  return calibration;
}

Result<RigFile> to_rig(const v1::Calibration& calibration) {
  constexpr int kMostTransforms = 1000;
  if (calibration.transforms_size() > kMostTransforms || calibration.imus_size() > 1) {
    return bad_input(
        fmt::format("it is past the limit of {} transforms and one IMU; give the result of one job", kMostTransforms));
  }
  RigFile rig;
  for (const auto& [name, imu] : calibration.imus()) {
    if (!wire::is_sensor_name(name)) return bad_name(name);
    if (const Status sound = wire::check_noise(imu.noise()); !sound) return about(name, sound.error());
    rig.imu_name = name;
    if (imu.has_noise()) *rig.imu.mutable_noise() = imu.noise();
    if (imu.gyroscope().matrix_size() != 9 || imu.accelerometer().matrix_size() != 9) continue;
    *rig.imu.mutable_gyroscope()->mutable_matrix() = imu.gyroscope().matrix();
    *rig.imu.mutable_accelerometer()->mutable_matrix() = imu.accelerometer().matrix();
  }
  if (const Status taken = take_cameras(calibration, rig); !taken) return taken.error();
  if (const Status taken = take_links(calibration, rig); !taken) return taken.error();

  note_the_rest(calibration, rig);

  std::map<std::string, int> placed_from;
  for (const RigFile::Link& link : rig.links) placed_from[link.from] += rig.camera(link.to) != nullptr ? 1 : 0;
  std::ranges::sort(rig.cameras, {}, [&](const RigFile::Camera& camera) {
    return std::tuple(-placed_from[camera.name], camera.name.size(), camera.name);
  });
  return rig;
}

}  // namespace calibd::ctl
