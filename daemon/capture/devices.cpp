#include "daemon/capture/devices.h"

#include <algorithm>

#include <fmt/format.h>

#include "daemon/wire/translate.h"
#include "drivers/sim/robot.h"

namespace calibd {
namespace {

void suffer(const v1::SimulatedFault& fault, LensParameters& lens, sim::CameraTruth& truth) {
  lens.head<2>() *= 1 + fault.focal_share();
  if (!fault.centre_shift_px().empty()) lens.segment<2>(2) += Eigen::Vector2d(fault.centre_shift_px().data());
  if (!fault.turn_deg().empty())
    truth.T_body_cam.rotation *= rotation_exp(kDegree * Eigen::Vector3d(fault.turn_deg().data()));
  if (fault.has_stalls_after_frames()) truth.stalls_after = fault.stalls_after_frames();
  if (fault.has_vanishes_after_frames()) truth.vanishes_after = fault.vanishes_after_frames();
}

sim::Mission mission_of(const v1::Config& config, const Target& target) {
  const v1::Simulator& simulator = config.simulator();
  const v1::CameraConfig& first = *std::ranges::find_if(config.cameras(), &v1::CameraConfig::has_sim);
  const Pose T_cam_body = wire::to_pose(first.sim().mount()).value_or(Pose{}).inverse();
  sim::Mission mission{{}, simulator.guided(), simulator.hurried(), simulator.seed()};
  for (const v1::Simulator::Waypoint& waypoint : simulator.path()) {
    mission.path.push_back(sim::looking_at(target, Eigen::Vector3d(waypoint.position().data()),
                                           Eigen::Vector3d(waypoint.look_at().data()), waypoint.roll_deg() * kDegree) *
                           T_cam_body);
  }
  return mission;
}

}  // namespace

sim::CameraTruth truth_of(const v1::Config& config, const v1::CameraConfig& camera) {
  const v1::SimulatedCamera& given = camera.sim();
  const LensModel& model = *find_lens_model(given.model());
  const Resolution resolution = wire::resolution_of(identity_of(camera));
  LensParameters lens = LensParameters::Zero();
  std::ranges::copy(given.distortion(), std::ranges::copy(given.intrinsics(), lens.data()).out);

  sim::CameraTruth truth{camera.name(), {model, lens, resolution}, wire::to_pose(given.mount()).value_or(Pose{})};
  if (given.has_rate_hz()) truth.rate_hz = given.rate_hz();
  truth.phase_seconds = given.phase_seconds();
  truth.exposure_seconds = given.exposure_seconds();
  if (given.has_bits()) truth.sensor.bits = static_cast<int>(given.bits());
  if (given.has_white()) truth.sensor.white = given.white();
  if (given.has_blur_px()) truth.sensor.blur_px = given.blur_px();
  if (given.has_noise()) truth.sensor.noise = given.noise();
  if (given.has_vignetting()) truth.sensor.vignetting = given.vignetting();
  for (const v1::SimulatedFault& fault : config.simulated_faults()) {
    if (fault.camera() == camera.name()) suffer(fault, lens, truth);
  }
  truth.lens = {model, lens, resolution};
  return truth;
}

Devices devices_for(const v1::Config& config, const std::vector<std::string>& cameras) {
  const Target target = *wire::to_target(find_target_config(config, config.simulator().target())->target());
  std::vector<sim::CameraTruth> truths;
  truths.reserve(cameras.size());
  for (const std::string& name : cameras) truths.push_back(truth_of(config, *find_camera_config(config, name)));
  const auto robot = std::make_shared<sim::Robot>(target, truths, mission_of(config, target));

  Devices devices{{}, robot};
  for (std::size_t i = 0; i < cameras.size(); ++i) devices.cameras.emplace_back([robot, i] { return robot->open(i); });
  return devices;
}

const v1::CameraConfig* find_camera_config(const v1::Config& config, const std::string& name) {
  const auto found = std::ranges::find(config.cameras(), name, &v1::CameraConfig::name);
  return found == config.cameras().end() ? nullptr : &*found;
}

const v1::TargetConfig* find_target_config(const v1::Config& config, const std::string& name) {
  const auto found = std::ranges::find(config.targets(), name, &v1::TargetConfig::name);
  return found == config.targets().end() ? nullptr : &*found;
}

v1::Camera identity_of(const v1::CameraConfig& camera) {
  v1::Camera identity;
  identity.set_name(camera.name());
  identity.set_width(camera.width());
  identity.set_height(camera.height());
  identity.set_serial(camera.serial());
  return identity;
}

google::protobuf::RepeatedField<std::uint32_t> resolution_list(const v1::CameraConfig& camera) {
  const std::array size = {camera.width(), camera.height()};
  return {size.begin(), size.end()};
}

Status check_suits(const v1::CameraEstimate& lens, const v1::Camera& camera) {
  if (lens.resolution(0) != camera.width() || lens.resolution(1) != camera.height()) {
    return refused(fmt::format("{}'s lens was made for {}x{}, but the camera has {}x{}", camera.name(),
                               lens.resolution(0), lens.resolution(1), camera.width(), camera.height()));
  }
  if (lens.serial().empty() || camera.serial().empty() || lens.serial() == camera.serial()) return {};
  return refused(fmt::format("{}'s lens was made for serial number {}, but the camera's is {}", camera.name(),
                             lens.serial(), camera.serial()));
}

Status check_suits(const v1::Calibration& calibration, const v1::Config& config) {
  for (const v1::CameraConfig& camera : config.cameras()) {
    const auto lens = calibration.cameras().find(camera.name());
    if (lens == calibration.cameras().end()) continue;
    if (const Status suits = check_suits(lens->second, identity_of(camera)); !suits) {
      return refused(suits.error().message + "; calibrate this camera anew, or correct the configuration");
    }
  }
  return {};
}

}  // namespace calibd
