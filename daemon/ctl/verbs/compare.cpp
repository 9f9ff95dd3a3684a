#include <fmt/format.h>

#include "daemon/ctl/verbs/calibrations.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/wire/by_name.h"
#include "daemon/wire/correction.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"
#include "solver/assess/lens_difference.h"

namespace calibd::ctl {
namespace {

/// One side of a comparison.
struct Side {
  v1::Calibration calibration;
  std::map<std::pair<std::string, std::string>, double> time_offsets = {};  ///< By camera and IMU.
};

Side side_of(const v1::Calibration& calibration) {
  Side side{calibration};
  const auto transforms = transforms_to_activate(calibration);
  *side.calibration.mutable_transforms() = {transforms.begin(), transforms.end()};
  const std::string imu = calibration.imus().empty() ? "" : calibration.imus().begin()->first;
  for (const auto& [camera, offset] : calibration.time_offsets()) side.time_offsets[{camera, imu}] = offset.seconds();
  return side;
}

Result<Side> fetch(const Arguments& arguments, const std::string& subject) {
  if (subject != "active") {
    const auto calibration = fetch_calibration(arguments, subject);
    return calibration ? Result<Side>(side_of(*calibration)) : calibration.error();
  }
  v1::Command command;
  command.mutable_get_active();
  const auto answer = ask_once(arguments, command);
  if (!answer) return answer.error();
  if (answer->active().snapshot().id() == 0)
    return not_found("no calibration is active; name a second one to compare with");
  Side active;
  for (const v1::Snapshot::Entry& entry : answer->active().snapshot().entries()) {
    const v1::Part& part = entry.part();
    if (part.has_lens()) (*active.calibration.mutable_cameras())[part.name()] = part.lens();
    if (part.has_transform()) (*active.calibration.mutable_transforms())[part.name()] = part.transform();
    if (part.has_time_offset() && !part.sensors().empty() && !part.imus().empty())
      active.time_offsets[{part.sensors(0).name(), part.imus(0).name()}] = part.time_offset().seconds();
  }
  return active;
}

/// Whichever way round the calibration has it.
std::optional<Pose> find_pose(const v1::Calibration& calibration, const std::string& name, const v1::Transform& like) {
  const auto& transforms = calibration.transforms();
  if (transforms.contains(name)) return wire::to_pose(transforms.at(name));
  const auto reverse = transforms.find("T_" + like.from() + "_" + like.to());
  const auto pose = reverse == transforms.end() ? std::nullopt : wire::to_pose(reverse->second);
  return pose ? std::optional(pose->inverse()) : std::nullopt;
}

v1::Comparison compared_parts(const v1::Calibration& first, const v1::Calibration& second) {
  v1::Comparison comparison;
  for (const auto& [name, camera] : by_name(first.cameras())) {
    const auto a = wire::to_lens(camera),
               b = second.cameras().contains(name) ? wire::to_lens(second.cameras().at(name)) : std::nullopt;
    const LensDifference difference =
        a && b && a->resolution() == b->resolution() ? difference_between(*a, *b) : LensDifference{};
    if (difference.image_share == 0) {
      comparison.add_unmatched(name);
      continue;
    }
    v1::Comparison::Lens& lens = (*comparison.mutable_cameras())[name];
    lens.set_rms_px(difference.rms_px);
    lens.set_max_px(difference.max_px);
    lens.set_turned_rms_px(difference.turned_rms_px);
    lens.set_turned_max_px(difference.turned_max_px);
    lens.set_image_share(difference.image_share);
  }
  for (const auto& [name, transform] : by_name(first.transforms())) {
    const auto a = wire::to_pose(transform), b = find_pose(second, name, transform);
    if (!a || !b) {
      comparison.add_unmatched(name);
      continue;
    }
    v1::Comparison::Pose& pose = (*comparison.mutable_transforms())[name];
    pose.set_shift((a->translation - b->translation).norm());
    pose.set_turn_deg(rotation_log(a->rotation * b->rotation.transpose()).norm() / kDegree);
  }
  return comparison;
}

v1::Comparison compared(const Side& first, const Side& second) {
  v1::Comparison comparison = compared_parts(first.calibration, second.calibration);
  for (const auto& [sensors, seconds] : first.time_offsets) {
    if (const auto other = second.time_offsets.find(sensors); other != second.time_offsets.end()) {
      (*comparison.mutable_time_offsets())[sensors.first] = seconds - other->second;
    } else {
      comparison.add_unmatched(fmt::format("time_offset_{}_{}", sensors.first, sensors.second));
    }
  }
  return comparison;
}

}  // namespace

v1::Comparison compare_calibrations(const v1::Calibration& first, const v1::Calibration& second) {
  return compared(side_of(first), side_of(second));
}

Result<Exit> compare(const Arguments& arguments) {
  const auto first = fetch(arguments, arguments.subject);
  if (!first) return first.error();
  const auto second = fetch(arguments, arguments.other);
  if (!second) return second.error();
  const v1::Comparison comparison = compared(*first, *second);
  if (comparison.cameras().empty() && comparison.transforms().empty()) {
    return bad_input(fmt::format(
        "{} and {} have no camera of the same name and resolution, and no pose in common; choose two of one rig",
        arguments.subject, arguments.other));
  }
  if (const v1::Comparison back = compared(*second, *first); !back.unmatched().empty() && arguments.other != "active")
    tell(fmt::format("calibctl: note: only {} has {}.", arguments.other, fmt::join(back.unmatched(), ", ")));
  return print(arguments, comparison);
}

}  // namespace calibd::ctl
