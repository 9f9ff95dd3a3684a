#include "daemon/jobs/known_rig.h"

#include <algorithm>
#include <deque>
#include <set>

#include "daemon/sensors/configured.h"
#include "daemon/wire/camera_chain.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/translate.h"

namespace calibd {
namespace {

using Poses = std::vector<TransformEstimate>;

Pose pose_from(const std::string& from, const TransformEstimate& link) {
  return link.from == from ? link.pose : link.pose.inverse();
}

const std::string& other_end(const std::string& camera, const TransformEstimate& link) {
  return link.from == camera ? link.to : link.from;
}

/// Of two links that meet at a camera, the pose between their other ends. Its sigmas hold along any axis.
TransformEstimate bypass(const std::string& camera, const TransformEstimate& a, const TransformEstimate& b) {
  const double turn = std::hypot(a.rotation_sigma.maxCoeff(), b.rotation_sigma.maxCoeff());
  const double lever = a.pose.translation.norm() + b.pose.translation.norm();
  const double shift = std::hypot(a.translation_sigma.maxCoeff(), b.translation_sigma.maxCoeff(), turn * lever);
  return {other_end(camera, a), other_end(camera, b), pose_from(camera, a) * pose_from(camera, b).inverse(),
          Eigen::Vector3d::Constant(shift), Eigen::Vector3d::Constant(turn)};
}

Poses between_cameras(Poses poses, const v1::RecordingHeader& header) {
  std::set<std::string> others;
  for (const TransformEstimate& pose : poses) others.insert({pose.to, pose.from});
  for (const v1::Camera& camera : header.cameras()) others.erase(camera.name());

  for (const std::string& other : others) {
    const auto misses = [&](const TransformEstimate& pose) { return pose.to != other && pose.from != other; };
    const auto through = std::stable_partition(poses.begin(), poses.end(), misses);
    const Poses links(through, poses.end());
    poses.erase(through, poses.end());
    for (std::size_t i = 1; i < links.size(); ++i) {
      const TransformEstimate joined = bypass(other, links[i], links[0]);
      if (joined.to != joined.from) poses.push_back(joined);
    }
  }
  return poses;
}

Eigen::Vector3d sigmas_or(const google::protobuf::RepeatedField<double>& stated, double unit, double unstated) {
  if (stated.size() != 3 || !std::ranges::all_of(stated, [](double sigma) { return sigma > 0 && sigma <= 1e9; }))
    return Eigen::Vector3d::Constant(unstated);
  return unit * Eigen::Vector3d(stated.data());
}

}  // namespace

Poses KnownRig::route(const std::string& to, const std::string& from) const {
  std::map<std::string, Poses> routes = {{from, {}}};
  for (std::deque<std::string> open = {from}; !open.empty(); open.pop_front()) {
    const std::string& here = open.front();
    for (const TransformEstimate& link : links) {
      if (link.to != here && link.from != here) continue;
      const auto [next, is_new] = routes.try_emplace(other_end(here, link), routes.at(here));
      if (!is_new) continue;
      next->second.push_back(link);
      open.push_back(next->first);
    }
  }
  return routes[to];
}

std::optional<Pose> KnownRig::pose(const std::string& to, const std::string& from) const {
  std::optional<Pose> T_here_from;
  std::string here = from;
  for (const TransformEstimate& link : route(to, from)) {
    T_here_from = pose_from(here, link) * T_here_from.value_or(Pose{});
    here = other_end(here, link);
  }
  return T_here_from;
}

std::optional<Lens> KnownRig::lens(const std::string& camera) const {
  const auto found = lenses.find(camera);
  return found == lenses.end() ? std::nullopt : std::optional(found->second);
}

KnownRig rig_of_chain(const v1::RecordingHeader& header, PoseSigmas unstated) {
  KnownRig rig;
  for (const v1::CameraChain::Lens& lens : header.chain().lenses()) {
    if (const v1::Camera* camera = find_named(header.cameras(), lens.camera()))
      rig.lenses.emplace(lens.camera(), *wire::to_lens(lens, *camera));
  }
  for (const v1::CameraChain::Link& link : header.chain().links()) {
    rig.links.push_back({link.to(), link.from(), *wire::to_pose(link), Eigen::Vector3d::Constant(unstated.translation),
                         Eigen::Vector3d::Constant(unstated.rotation)});
  }
  rig.poses = between_cameras(rig.links, header);
  return rig;
}

KnownRig rig_of_snapshot(const v1::Snapshot& active, const v1::RecordingHeader& header, PoseSigmas unstated) {
  KnownRig rig;
  for (const v1::Snapshot::Entry& entry : active.entries()) {
    const v1::Camera* camera = find_named(header.cameras(), entry.part().name());
    const auto lens = wire::to_lens(entry.part().lens());
    if (lens && camera != nullptr && check_suits(entry.part().lens(), *camera))
      rig.lenses.emplace(camera->name(), *lens);
  }
  const auto is_another_device = [&](const v1::Camera& sensor) {
    return find_named(header.cameras(), sensor.name()) != nullptr && !rig.lenses.contains(sensor.name());
  };
  for (const v1::Snapshot::Entry& entry : active.entries()) {
    const v1::Part& part = entry.part();
    if (rig.lenses.contains(part.name()) && !part.lens().intrinsics_sigma().empty())
      rig.focal_sigma_shares[part.name()] = part.lens().intrinsics_sigma(0) / part.lens().intrinsics(0);
    const v1::Transform& transform = part.transform();
    const auto pose = wire::to_pose(transform);
    if (!pose || entry.stale() || part.sensors_size() != 2 || std::ranges::any_of(part.sensors(), is_another_device))
      continue;
    rig.links.push_back({transform.to(), transform.from(), *pose,
                         sigmas_or(transform.translation_sigma(), 1, unstated.translation),
                         sigmas_or(transform.rotation_sigma_deg(), kDegree, unstated.rotation)});
  }
  rig.poses = between_cameras(rig.links, header);
  return rig;
}

Result<KnownRig> known_rig(Store& store, std::uint32_t recording, const v1::RecordingHeader& header,
                           v1::ImuOptions::Lenses source, PoseSigmas unstated) {
  if (!v1::ImuOptions::Lenses_IsValid(source))
    return bad_input("the source of the lenses is unknown to this daemon; choose ACTIVE or FRESH, or leave it out");
  const bool wants_active = source == v1::ImuOptions::ACTIVE;
  KnownRig rig = wants_active || store.recordings.summary(recording).has_capture()
                     ? rig_of_snapshot(store.calibrations.active_snapshot(), header, unstated)
                     : rig_of_chain(header, unstated);
  if (source == v1::ImuOptions::FRESH) {
    rig.lenses.clear();
    rig.focal_sigma_shares.clear();
  }
  if (!wants_active || !rig.lenses.empty()) return rig;
  return bad_input(
      "no active lens was made for any of these cameras, by name, resolution and serial number; activate one, or "
      "leave --lenses out");
}

}  // namespace calibd
