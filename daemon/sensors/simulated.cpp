#include "daemon/sensors/simulated.h"

#include <algorithm>

#include "daemon/sensors/configured.h"
#include "daemon/sensors/lasers.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_arm.h"

namespace calibd {
namespace {

constexpr double kStopSeconds = 3;  // Of a robot, at each waypoint of a capture of stills.

using Waypoints = google::protobuf::RepeatedPtrField<v1::Simulator::Waypoint>;

/// Zero for a list that was left out.
Eigen::Vector3d vector_of(const google::protobuf::RepeatedField<double>& list) {
  return list.empty() ? Eigen::Vector3d::Zero().eval() : Eigen::Vector3d(list.data());
}

void suffer(const v1::SimulatedFault& fault, LensParameters& lens, sim::CameraTruth& truth) {
  lens.head<2>() *= 1 + fault.focal_share();
  if (!fault.centre_shift_px().empty()) lens.segment<2>(2) += Eigen::Vector2d(fault.centre_shift_px().data());
  truth.T_body_cam.rotation *= rotation_exp(kDegree * vector_of(fault.turn_deg()));
  if (fault.has_stalls_after_frames()) truth.stalls_after = fault.stalls_after_frames();
  if (fault.has_vanishes_after_frames()) truth.vanishes_after = fault.vanishes_after_frames();
}

/// `T_target_body` at each.
std::vector<Pose> poses_at(const Waypoints& waypoints, const v1::Config& config, const Target& target) {
  const auto first = std::ranges::find_if(config.cameras(), &v1::CameraConfig::has_sim);
  const Pose T_body_cam =
      first == config.cameras().end() ? Pose{} : wire::to_pose(first->sim().mount()).value_or(Pose{});
  std::vector<Pose> poses;
  for (const v1::Simulator::Waypoint& waypoint : waypoints) {
    poses.push_back(sim::looking_at(target, vector_of(waypoint.position()), vector_of(waypoint.look_at()),
                                    waypoint.roll_deg() * kDegree) *
                    T_body_cam.inverse());
  }
  return poses;
}

sim::Mission mission_of(const v1::Config& config, const Target& target, v1::StartCapture::Purpose purpose) {
  const v1::Simulator& simulator = config.simulator();
  sim::Mission mission{poses_at(simulator.path(), config, target), simulator.guided(), simulator.hurried(),
                       simulator.seed()};
  mission.gravity = vector_of(simulator.gravity());
  Pose start = mission.path.front();
  if (purpose == v1::StartCapture::REST) mission.script = [start](double /*time*/) { return start; };
  if (purpose == v1::StartCapture::STILLS) mission.script = sim::ShakenPath(mission.path, kStopSeconds, {});
  if (purpose == v1::StartCapture::MOTION && simulator.has_shaking()) {
    const v1::Simulator::Shaking& given = simulator.shaking();
    sim::Shaking shaking{
        .turn = kDegree * vector_of(given.turn_deg()), .shift = vector_of(given.shift()), .seed = simulator.seed()};
    if (given.has_rate_hz()) shaking.rate_hz = given.rate_hz();
    mission.script = sim::ShakenPath(given.path().empty() ? std::vector{start} : poses_at(given.path(), config, target),
                                     given.dwell_seconds(), shaking);
  }
  return mission;
}

}  // namespace

sim::CameraTruth truth_of(const v1::Config& config, const v1::CameraConfig& camera, std::uint32_t stop) {
  const v1::SimulatedCamera& given = camera.sim();
  const LensModel& model = *find_lens_model(given.model());
  const Resolution resolution = resolution_of(camera);
  LensParameters lens = LensParameters::Zero();
  std::ranges::copy(given.distortion(), std::ranges::copy(given.intrinsics(), lens.data()).out);

  sim::CameraTruth truth{camera.name(), {model, lens, resolution}, wire::to_pose(given.mount()).value_or(Pose{})};
  if (given.has_rate_hz()) truth.rate_hz = given.rate_hz();
  truth.phase_seconds = given.phase_seconds();
  truth.exposure_seconds = given.exposure_seconds();
  truth.clock_offset = given.clock_offset_seconds();
  if (given.has_bits()) truth.sensor.bits = static_cast<int>(given.bits());
  if (given.has_white()) truth.sensor.white = given.white();
  if (given.has_blur_px()) truth.sensor.blur_px = given.blur_px();
  if (given.has_noise()) truth.sensor.noise = given.noise();
  if (given.has_vignetting()) truth.sensor.vignetting = given.vignetting();
  for (const v1::SimulatedFault& fault : config.simulated_faults()) {
    if (fault.camera() == camera.name() && fault.from_stop() <= stop) suffer(fault, lens, truth);
  }
  truth.lens = {model, lens, resolution};
  if (given.has_tof()) {
    sim::TofSensor sensor;
    if (given.exposure_seconds() > 0) sensor.exposure_seconds = given.exposure_seconds();
    if (given.tof().has_modulation_hz()) sensor.modulation_hz = given.tof().modulation_hz();
    if (given.tof().has_offset()) sensor.delay_seconds = 2 * given.tof().offset() / kSpeedOfLight;
    truth.tof = std::make_shared<sim::TofCamera>(truth.lens, sensor);
  }
  return truth;
}

sim::CameraHistory history_of(const v1::Config& config, const v1::CameraConfig& camera) {
  sim::CameraHistory history{{0, truth_of(config, camera, 0)}};
  for (const v1::SimulatedFault& fault : config.simulated_faults())
    history.emplace(fault.from_stop(), truth_of(config, camera, fault.from_stop()));
  return history;
}

sim::TrueLaser truth_of(const v1::LaserConfig& laser) {
  sim::TrueLaser truth{.T_body_laser = wire::to_pose(laser.sim().mount()).value_or(Pose{}),
                       .settle_seconds = settle_seconds_of(laser)};
  if (laser.sim().has_fan_deg()) truth.fan = laser.sim().fan_deg() * kDegree;
  return truth;
}

sim::TrueImu truth_of(const v1::SimulatedImu& imu) {
  const v1::ImuNoise& noise = imu.noise();
  sim::TrueImu truth{.T_body_imu = wire::to_pose(imu.mount()).value_or(Pose{}),
                     .noise = {noise.gyroscope_noise_density(), noise.gyroscope_random_walk(),
                               noise.accelerometer_noise_density(), noise.accelerometer_random_walk()},
                     .gyro_bias = vector_of(imu.gyroscope_bias()),
                     .accelerometer_bias = vector_of(imu.accelerometer_bias()),
                     .clock_offset = imu.clock_offset_seconds(),
                     .jitter = imu.jitter_seconds()};
  if (imu.has_rate_hz()) truth.rate_hz = imu.rate_hz();
  if (imu.has_gyroscope_range()) truth.gyro_range = imu.gyroscope_range();
  if (imu.has_accelerometer_range()) truth.accelerometer_range = imu.accelerometer_range();
  return truth;
}

sim::TrueArm truth_of(const v1::Config& config, const v1::ArmConfig& arm) {
  const v1::SimulatedArm& given = arm.sim();
  const int count = given.start_size();
  sim::TrueArm truth{wire::to_kinematics(arm.kinematics()), Eigen::VectorXd::Map(given.start().data(), count),
                     Eigen::VectorXd::Zero(count),          {given.error(), given.error_deg() * kDegree},
                     config.simulator().hurried(),          config.simulator().seed()};
  std::ranges::copy(given.joint_offsets(), truth.joint_offsets.data());
  return truth;
}

sim::ArmScene scene_for(const v1::Config& config, std::shared_ptr<const sim::Manipulator> arm,
                        v1::StartCapture::Purpose purpose) {
  const v1::SimulatedArm& given = std::ranges::find_if(config.arms(), &v1::ArmConfig::has_sim)->sim();
  const Target target = *wire::to_target(find_named(config.targets(), config.simulator().target())->target());
  sim::ArmScene scene{std::move(arm), sim::Scenery::of(target), wire::to_pose(given.target_mount()).value_or(Pose{}),
                      given.carries_cameras(), config.simulator().hurried()};
  if (const auto& board = target.checkerboard(); board && given.hollow_square())
    scene.scenery = sim::Scenery::with_hollow_square(*board);
  if (purpose == v1::StartCapture::ARM_WRIST) {
    scene.scenery = sim::Scenery::blotched_tool(config.simulator().seed());
    scene.T_holder_scenery = {};
  }
  return scene;
}

std::shared_ptr<sim::Robot> robot_for(const v1::Config& config, const v1::StartCapture& capture) {
  std::vector<sim::CameraTruth> cameras;
  for (const std::string& name : capture.cameras()) {
    if (const v1::CameraConfig& camera = *find_named(config.cameras(), name); camera.has_sim())
      cameras.push_back(truth_of(config, camera));
  }
  std::vector<sim::TrueImu> imus;
  for (const std::string& name : capture.motion_sensors()) {
    if (const v1::ImuConfig* imu = find_named(config.imus(), name); imu != nullptr && imu->has_sim())
      imus.push_back(truth_of(imu->sim()));
  }
  if (cameras.empty() && imus.empty()) return nullptr;

  const Target target = *wire::to_target(find_named(config.targets(), config.simulator().target())->target());
  sim::Mission mission = mission_of(config, target, capture.purpose());
  // Beside real cameras alone, nothing would hold a hurried IMU back.
  if (cameras.empty() && !capture.cameras().empty()) mission.hurried = false;
  return std::make_shared<sim::Robot>(target, std::move(cameras), std::move(imus), std::move(mission));
}

std::shared_ptr<sim::Rover> rover_for(const v1::Config& config) {
  if (!config.simulator().has_rover()) return nullptr;
  const v1::Simulator::Rover& given = config.simulator().rover();
  sim::Journey journey{.hurried = config.simulator().hurried(), .seed = config.simulator().seed()};
  if (given.has_blocks()) journey.blocks = static_cast<int>(given.blocks());
  if (given.has_stop_seconds()) journey.stop_seconds = given.stop_seconds();
  if (given.has_drive_seconds()) journey.drive_seconds = given.drive_seconds();
  const auto laser = std::ranges::find_if(config.lasers(), &v1::LaserConfig::has_sim);
  return std::make_shared<sim::Rover>(journey, laser == config.lasers().end() ? sim::TrueLaser{} : truth_of(*laser));
}

}  // namespace calibd
