#include "daemon/sensors/simulated.h"

#include <algorithm>

#include "daemon/sensors/configured.h"
#include "daemon/wire/translate.h"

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
  const Resolution resolution = resolution_of(camera);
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

std::shared_ptr<sim::Robot> robot_for(const v1::Config& config, const std::vector<std::string>& cameras) {
  std::vector<sim::CameraTruth> truths;
  for (const std::string& name : cameras) {
    if (const v1::CameraConfig& camera = *find_named(config.cameras(), name); camera.has_sim())
      truths.push_back(truth_of(config, camera));
  }
  if (truths.empty()) return nullptr;
  const Target target = *wire::to_target(find_named(config.targets(), config.simulator().target())->target());
  return std::make_shared<sim::Robot>(target, truths, mission_of(config, target));
}

}  // namespace calibd
