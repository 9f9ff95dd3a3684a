#include <set>

#include <fmt/core.h>

#include "daemon/ctl/formats/image_list.h"
#include "daemon/ctl/formats/rigs/reading.h"
#include "daemon/ctl/formats/rigs/writing.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/ctl/formats/urdf_file.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

constexpr std::string_view kOptical = "_optical_frame";

bool is_named_as_a_camera(const std::string& link) {
  return wire::is_sensor_name(link) && (is_numbered(link, "cam") || link.ends_with("cam"));
}

/// A camera's calibrated frame is its link's optical child, which therefore takes the bare name. The link has x
/// forward.
std::string frame_of(const std::string& link, const std::set<std::string>& links) {
  const std::string bare = link.substr(0, link.size() - (link.ends_with(kOptical) ? kOptical.size() : 0));
  if (!wire::is_sensor_name(bare)) return printable(link, 100);
  return bare == link && links.contains(fmt::format("{}{}", link, kOptical)) ? fmt::format("{} (link)", link) : bare;
}

/// With R = Rz(yaw) Ry(pitch) Rx(roll). The roll takes up whatever the yaw leaves, which holds at a pitch of ±90° too.
Eigen::Vector3d roll_pitch_yaw(const Eigen::Matrix3d& r) {
  const double level = std::hypot(r(0, 0), r(1, 0)), pitch = std::atan2(-r(2, 0), level);
  const double yaw = level > 1e-9 ? std::atan2(r(1, 0), r(0, 0)) : 0;
  const Eigen::Matrix3d rest = rotation_exp({0, -pitch, 0}) * rotation_exp({0, 0, -yaw}) * r;
  return {std::atan2(rest(2, 1), rest(1, 1)), pitch, yaw};
}

std::string spaced(const Eigen::Vector3d& vector) {
  return fmt::format("{} {} {}", real(vector.x()), real(vector.y()), real(vector.z()));
}

/// The first camera of each frame that only joins cameras stands in for it.
void pass_over_joining_frames(RigFile& rig) {
  std::map<std::string, RigFile::Link> firsts;
  for (RigFile::Link& link : rig.links) {
    if (link.from.starts_with(RigFile::kPassing)) link = {link.from, link.to, link.T_to_from.inverse()};
    if (!link.to.starts_with(RigFile::kPassing)) continue;
    const RigFile::Link& first = firsts.emplace(link.to, link).first->second;
    link = {first.from, link.from, first.T_to_from.inverse() * link.T_to_from};
  }
}

}  // namespace

Status read_urdf_origins(const RigSource& source, RigFile& rig) {
  constexpr std::size_t kMostJoints = 1000;
  const auto joints = read_urdf_joints(source.path);
  if (!joints) return joints.error();
  if (joints->size() > kMostJoints)
    return source.wrong(fmt::format("it is past the limit of {} joints; keep fewer", kMostJoints));
  std::set<std::string> links;
  for (const UrdfJoint& joint : *joints) links.insert({joint.parent, joint.child});
  for (const UrdfJoint& joint : *joints) {
    if (joint.is_fixed)
      rig.links.push_back({frame_of(joint.parent, links), frame_of(joint.child, links), joint.T_parent_child});
  }
  for (const std::string& link : links) {
    if (is_named_as_a_camera(link) && frame_of(link, links) == link)
      rig.notes.push_back(fmt::format("The link {0} has no {0}{1}, so it is itself taken to have z forward and y down.",
                                      link, kOptical));
  }
  if (const auto moving = std::ranges::count(*joints, false, &UrdfJoint::is_fixed); moving > 0)
    rig.notes.push_back(fmt::format("{}: its {} moving joints were not read; `calibctl urdf` reads an arm's.",
                                    source.path.string(), moving));
  return {};
}

Files write_urdf(RigFile& rig) {
  pass_over_joining_frames(rig);
  const std::vector<RigFile::Link> tree = rig.tree();
  if (tree.empty()) return {};
  std::vector<std::string> roots = {"base", "tool", RigFile::kBody, rig.imu_name, RigFile::kReference};
  for (const RigFile::Camera& camera : rig.cameras) roots.push_back(camera.name);
  roots.push_back(tree.at(0).to);
  std::vector<std::string> frames = {*std::ranges::find_if(roots, [&](const std::string& frame) {
    return std::ranges::any_of(tree, [&](const RigFile::Link& link) { return link.to == frame || link.from == frame; });
  })};

  const auto link_of = [&](const std::string& frame) {
    return markup_text(frame +
                       std::string(rig.camera(frame) != nullptr || is_named_as_a_camera(frame) ? kOptical : ""));
  };
  std::string links, joints;
  for (std::size_t i = 0; i < frames.size(); ++i) {
    const std::string parent = frames[i];
    links += fmt::format("  <link name=\"{}\"/>\n", link_of(parent));
    for (const RigFile::Link& link : tree) {
      const std::string& child = link.to == parent ? link.from : link.to;
      if ((link.to != parent && link.from != parent) || std::ranges::count(frames, child) > 0) continue;
      frames.push_back(child);
      const Pose origin = link.to == parent ? link.T_to_from : link.T_to_from.inverse();
      joints += fmt::format(
          "  <joint name=\"{0}_joint\" type=\"fixed\">\n    <parent link=\"{1}\"/>\n    <child link=\"{0}\"/>\n"
          "    <origin xyz=\"{2}\" rpy=\"{3}\"/>\n  </joint>\n",
          link_of(child), link_of(parent), spaced(origin.translation), spaced(roll_pitch_yaw(origin.rotation)));
    }
  }
  if (const std::size_t apart = tree.size() + 1 - frames.size(); apart > 0)
    rig.notes.push_back(fmt::format("{} poses are not joined to {}, and are left out.", apart, frames[0]));
  return {{"rig.urdf", "<?xml version=\"1.0\"?>\n<robot name=\"rig\">\n" + links + joints + "</robot>\n"}};
}

}  // namespace calibd::ctl
