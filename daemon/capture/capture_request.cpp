#include "daemon/capture/capture_request.h"

#include <algorithm>

#include <fmt/format.h>

#include "daemon/capture/arm_request.h"
#include "daemon/sensors/configured.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"

namespace calibd {
namespace {

using Request = v1::StartCapture;
constexpr double kMostSeconds = 86'400;
constexpr std::uint32_t kMostStops = 100;

double usual_seconds(Request::Purpose purpose) {
  if (purpose == Request::REST || purpose == Request::ARM_BOARD || purpose == Request::ARM_WRIST) return 3600;
  return purpose == Request::MOTION ? 60 : 600;
}

Status complete_cameras_and_target(Request& request, const v1::Config& config) {
  if (request.purpose() == Request::REST) {
    if (request.cameras().empty() && request.target().empty()) return {};
    return bad_input("a capture at rest records only IMUs; name no camera and no target");
  }
  std::vector<std::string> cameras, targets;
  for (const v1::CameraConfig& camera : config.cameras()) {
    if (camera.driver_case() != v1::CameraConfig::DRIVER_NOT_SET) cameras.push_back(camera.name());
  }
  for (const v1::TargetConfig& target : config.targets()) targets.push_back(target.name());
  const bool needs_target =
      (request.purpose() != Request::STILLS && request.purpose() != Request::ARM_WRIST) || !request.target().empty();
  if (cameras.empty() || (needs_target && targets.empty())) {
    return refused("a capture needs a camera with a driver, and a target; give both in the file for calibd's --config");
  }

  if (request.cameras().empty()) request.mutable_cameras()->Add(cameras.begin(), cameras.end());
  for (const std::string& name : request.cameras()) {
    if (std::ranges::count(cameras, name) == 0)
      return bad_input(fmt::format("there is no live camera \"{}\"; choose among {}", name, fmt::join(cameras, ", ")));
    if (std::ranges::count(request.cameras(), name) > 1) return bad_input(name + " is listed twice; name it once");
  }
  if (!needs_target) return {};
  if (request.target().empty() && targets.size() == 1) request.set_target(targets[0]);
  if (std::ranges::count(targets, request.target()) > 0) return {};
  const std::string what = request.target().empty() ? "several targets are configured"
                                                    : fmt::format("there is no target \"{}\"", request.target());
  return bad_input(fmt::format("{}; choose among {}", what, fmt::join(targets, ", ")));
}

Status complete_stills(Request& request, const v1::Config& config) {
  if (request.purpose() != Request::STILLS) {
    if (request.laser().empty() && request.stops() == 0) return {};
    return bad_input("only a capture of stills has a laser and stops; ask for that, or leave them out");
  }
  if (!request.motion_sensors().empty() || request.keep_going())
    return bad_input("a capture of stills records only cameras, and ends after its stops; leave the rest out");
  if (request.stops() > kMostStops)
    return bad_input(fmt::format("a capture cannot have {} stops; give up to {}", request.stops(), kMostStops));
  request.set_stops(std::max(request.stops(), 1U));
  if (request.laser().empty() || find_named(config.lasers(), request.laser()) != nullptr) return {};
  std::vector<std::string> names;
  for (const v1::LaserConfig& laser : config.lasers()) names.push_back(laser.name());
  return bad_input(fmt::format("there is no laser \"{}\"; {}{}", printable(request.laser(), 40),
                               names.empty() ? "configure it first" : "choose among ", fmt::join(names, ", ")));
}

Status complete_motion_sensors(Request& request, const v1::Config& config) {
  const bool at_rest = request.purpose() == Request::REST;
  std::vector<std::string> names;
  for (const v1::ImuConfig& imu : config.imus()) names.push_back(imu.name());
  if (at_rest && names.empty())
    return refused("a capture at rest needs an IMU; give one under `imus` in the file for calibd's --config");
  for (const v1::PoseConfig& poses : config.poses()) {
    if (!at_rest) names.push_back(poses.name());
  }

  if (request.motion_sensors().empty() && (at_rest || request.purpose() == Request::MOTION))
    request.mutable_motion_sensors()->Add(names.begin(), names.end());
  for (const std::string& name : request.motion_sensors()) {
    if (std::ranges::count(names, name) == 0) {
      return bad_input(fmt::format("there is no {} \"{}\"; {}{}", at_rest ? "IMU" : "IMU or source of poses", name,
                                   names.empty() ? "configure it first" : "choose among ", fmt::join(names, ", ")));
    }
    if (std::ranges::count(request.motion_sensors(), name) > 1)
      return bad_input(name + " is named twice; name it once");
  }
  return {};
}

}  // namespace

Result<Request> completed(Request request, const v1::Config& config) {
  if (!Request::Purpose_IsValid(request.purpose()))
    return bad_input(
        "the purpose is unknown to this daemon; choose LENSES, MOTION, REST, STILLS, ARM_BOARD or ARM_WRIST");
  if (request.name().size() > wire::kMaxNameBytes)
    return bad_input(
        fmt::format("the recording's name is past the limit of {} bytes; shorten it", wire::kMaxNameBytes));
  if (const Status known = complete_cameras_and_target(request, config); !known) return known.error();
  if (const Status known = complete_stills(request, config); !known) return known.error();
  if (const Status known = complete_routine(request, config); !known) return known.error();
  if (const Status known = complete_motion_sensors(request, config); !known) return known.error();
  if (request.seconds() == 0) request.set_seconds(usual_seconds(request.purpose()));
  if (request.seconds() > 0 && request.seconds() <= kMostSeconds) return request;
  return bad_input(fmt::format("a capture cannot last {} s; give up to {}", request.seconds(), kMostSeconds));
}

v1::RecordingHeader header_for(const Request& request, const v1::Config& config) {
  v1::RecordingHeader header;
  const v1::TargetConfig* target = find_named(config.targets(), request.target());
  header.set_name(request.purpose() == Request::STILLS ? "stills" : "rest");
  if (request.purpose() == Request::ARM_WRIST) header.set_name("turns");
  if (target != nullptr) header.set_name(target->name());
  if (!request.name().empty()) header.set_name(request.name());
  if (target != nullptr) *header.mutable_target() = target->target();
  if (moves_an_arm(request)) header.add_arms()->set_name(request.routine().arm());
  if (!request.laser().empty()) header.mutable_laser()->set_name(request.laser());
  for (const std::string& name : request.cameras())
    *header.add_cameras() = identity_of(*find_named(config.cameras(), name));
  for (const std::string& name : request.motion_sensors()) {
    if (const v1::ImuConfig* imu = find_named(config.imus(), name)) *header.add_imus() = identity_of(*imu);
  }
  return header;
}

}  // namespace calibd
