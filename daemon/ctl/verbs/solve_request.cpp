#include "daemon/ctl/verbs/requests.h"
#include "daemon/wire/printable.h"
#include "solver/geometry/lens_model.h"

namespace calibd::ctl {
namespace {

Result<v1::CamerasOptions> cameras_options(const Arguments& arguments) {
  v1::CamerasOptions options;
  for (const std::string& model : arguments.models) {
    if (const auto known = choose_lens_model(model); !known) return known.error();
    options.add_models(model);
  }
  for (const std::string& camera : arguments.cameras) options.add_cameras(printable(camera));
  if (arguments.target_shape == "rigid") options.set_target_shape(v1::TargetEstimate::RIGID);
  if (arguments.target_shape == "bent") options.set_target_shape(v1::TargetEstimate::BENT);
  if (arguments.target_shape == "free") options.set_target_shape(v1::TargetEstimate::FREE);
  return options;
}

v1::ImuOptions::Lenses lenses_from(const Arguments& arguments) {
  if (arguments.lenses.empty()) return v1::ImuOptions::LENSES_UNSPECIFIED;
  return arguments.lenses == "active" ? v1::ImuOptions::ACTIVE : v1::ImuOptions::FRESH;
}

v1::HandEyeOptions hand_eye_options(const Arguments& arguments) {
  v1::HandEyeOptions options;
  options.set_fixed_camera(arguments.fixed_camera);
  options.set_arm(printable(arguments.arm));
  for (const std::string& camera : arguments.cameras) options.add_cameras(printable(camera));
  options.set_lenses(lenses_from(arguments));
  options.set_refine_lenses(arguments.refine_lenses);
  options.set_joint_offsets(arguments.joint_offsets);
  options.set_depth(arguments.depth);
  return options;
}

v1::ArmAxisOptions arm_axis_options(const Arguments& arguments) {
  v1::ArmAxisOptions options;
  if (!arguments.cameras.empty()) options.set_camera(printable(arguments.cameras[0]));
  options.set_arm(printable(arguments.arm));
  options.set_lenses(lenses_from(arguments));
  options.set_axes_only(arguments.axes_only);
  options.set_joint_offsets(arguments.joint_offsets);
  return options;
}

v1::DepthOptions depth_options(const Arguments& arguments) {
  v1::DepthOptions options;
  for (const std::string& camera : arguments.cameras) options.add_cameras(printable(camera));
  options.set_arm(printable(arguments.arm));
  options.set_fixed_camera(arguments.fixed_camera);
  options.set_lenses(lenses_from(arguments));
  if (arguments.size == "offset") options.set_size(v1::DepthEstimate::OFFSET);
  if (arguments.size == "scale") options.set_size(v1::DepthEstimate::SCALE);
  if (arguments.size == "full") options.set_size(v1::DepthEstimate::FULL);
  options.set_exposure_seconds(arguments.exposure_us / 1e6);
  return options;
}

v1::ImuOptions imu_options(const Arguments& arguments) {
  v1::ImuOptions options;
  if (arguments.gravity) options.set_gravity(*arguments.gravity);
  options.set_imu(printable(arguments.imu));
  for (const std::string& camera : arguments.cameras) options.add_cameras(printable(camera));
  options.set_lenses(lenses_from(arguments));
  options.set_refine_lenses(arguments.refine_lenses);
  options.set_imu_scale(arguments.imu_scale);
  options.set_rolling_shutter(arguments.rolling_shutter);
  options.set_rig_prior(arguments.rig_prior);
  options.set_rig_translation_sigma(arguments.rig_translation_sigma);
  options.set_rig_rotation_sigma_deg(arguments.rig_rotation_sigma_deg);
  return options;
}

v1::LaserCheckOptions laser_check_options(const Arguments& arguments) {
  v1::LaserCheckOptions options;
  for (const std::string& camera : arguments.cameras) options.add_cameras(printable(camera));
  if (arguments.method == "pnp") options.set_method(v1::LaserCheckOptions::PNP);
  if (arguments.method == "depth-difference") options.set_method(v1::LaserCheckOptions::DEPTH_DIFFERENCE);
  if (arguments.max_row_error_px) options.set_max_row_error_px(*arguments.max_row_error_px);
  if (arguments.max_depth_error_share) options.set_max_depth_error_share(*arguments.max_depth_error_share);
  return options;
}

}  // namespace

Result<v1::Solve> solve_request(const Arguments& arguments) {
  v1::Solve request;
  request.set_threads(arguments.threads);
  request.set_max_seconds(arguments.seconds);
  request.set_max_megabytes(arguments.megabytes);
  request.set_with_plots(!arguments.save.empty());
  if (arguments.procedure == "imu") {
    *request.mutable_imu() = imu_options(arguments);
  } else if (arguments.procedure == "imu-noise") {
    request.mutable_imu_noise()->set_imu(printable(arguments.imu));
  } else if (arguments.procedure == "laser-check") {
    *request.mutable_laser_check() = laser_check_options(arguments);
  } else if (arguments.procedure == "epipolar-check") {
    *request.mutable_epipolar_check()->mutable_cameras() = laser_check_options(arguments).cameras();
  } else if (arguments.procedure == "target-check") {
    *request.mutable_target_check()->mutable_cameras() = laser_check_options(arguments).cameras();
  } else if (arguments.procedure == "hand-eye") {
    *request.mutable_hand_eye() = hand_eye_options(arguments);
  } else if (arguments.procedure == "arm-axis") {
    if (arguments.cameras.size() > 1) return bad_input("turns are solved for one camera at a time; give --camera once");
    *request.mutable_arm_axis() = arm_axis_options(arguments);
  } else if (arguments.procedure == "depth") {
    *request.mutable_depth() = depth_options(arguments);
  } else if (arguments.procedure == "flatness-check") {
    if (arguments.cameras.size() > 1) return bad_input("flatness is checked for one camera; give --camera once");
    request.mutable_flatness_check()->set_camera(arguments.cameras.empty() ? "" : printable(arguments.cameras[0]));
  } else if (arguments.procedure == "laser-plane") {
    if (arguments.cameras.size() > 1) return bad_input("a laser's plane is found in one camera; give --camera once");
    request.mutable_laser_plane()->set_camera(arguments.cameras.empty() ? "" : printable(arguments.cameras[0]));
  } else {
    const auto options = cameras_options(arguments);
    if (!options) return options.error();
    *request.mutable_cameras() = *options;
  }
  return request;
}

}  // namespace calibd::ctl
