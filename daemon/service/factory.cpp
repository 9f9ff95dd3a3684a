#include "daemon/service/factory.h"

#include <fmt/core.h>

#include "daemon/sensors/configured.h"
#include "daemon/wire/by_name.h"
#include "daemon/wire/camera_chain.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_imu.h"
#include "solver/assess/limits.h"

namespace calibd {
namespace {

Status take_lens(const std::string& name, const v1::CameraEstimate& given, const v1::Config& config,
                 v1::Calibration& factory) {
  if (!wire::is_sensor_name(name)) return bad_input("it cannot name a camera; use 1 to 32 letters and digits");
  if (!config.cameras().empty() && find_named(config.cameras(), name) == nullptr) {
    return bad_input(fmt::format(
        "it is none of the configured cameras, such as {}; rename it with --rename, or remove it from the file",
        config.cameras(0).name()));
  }
  const auto lens = wire::checked_lens(given);
  if (!lens) return lens.error();
  v1::CameraEstimate& taken = (*factory.mutable_cameras())[name] = wire::to_message(*lens);
  taken.set_serial(printable(given.serial(), wire::kMaxNameBytes));
  return {};
}

Status take_imu(const std::string& name, const v1::ImuEstimate& given, v1::Calibration& factory) {
  if (!wire::is_sensor_name(name) || factory.cameras().contains(name))
    return bad_input("it cannot name an IMU; use 1 to 32 letters and digits, and no camera's name");
  if (Status sound = wire::check_noise(given.noise()); !sound) return sound;
  v1::ImuEstimate& taken = (*factory.mutable_imus())[name];
  taken.set_serial(printable(given.serial(), wire::kMaxNameBytes));
  *taken.mutable_noise() = given.noise();
  if (given.gyroscope().matrix().empty() && given.accelerometer().matrix().empty()) return {};
  for (const auto* matrix : {&given.gyroscope().matrix(), &given.accelerometer().matrix()}) {
    if (matrix->size() != 9 || !((Eigen::Matrix3d(matrix->data()) - Eigen::Matrix3d::Identity()).norm() < 0.5))
      return bad_input("its two matrices are not nine values each, near the identity; correct them");
  }
  *taken.mutable_gyroscope()->mutable_matrix() = given.gyroscope().matrix();
  *taken.mutable_accelerometer()->mutable_matrix() = given.accelerometer().matrix();
  return {};
}

/// One that does not join a camera to another sensor or to an arm is passed over.
Status take_pose(const v1::Transform& given, const v1::Config& config, v1::Calibration& factory) {
  const auto is_camera = [&](const std::string& name) { return factory.cameras().contains(name); };
  const bool is_on_an_arm = (given.to() == "base" || given.to() == "tool") && is_camera(given.from());
  const bool joins_sensors =
      is_camera(given.to()) && (is_camera(given.from()) || factory.imus().contains(given.from()));
  if (!is_on_an_arm && !joins_sensors) return {};
  if (given.to() == given.from()) return bad_input("it joins a camera to itself; correct its ends");
  const auto pose = wire::checked_pose(given);
  if (!pose) return pose.error();
  const double longest = config.limits().has_max_lever_arm() ? config.limits().max_lever_arm() : Limits().max_lever_arm;
  if (joins_sensors && pose->translation.norm() > longest)
    return bad_input(fmt::format("it is longer than limits.max_lever_arm, {:g}; give it in metres", longest));
  v1::Transform& taken = (*factory.mutable_transforms())["T_" + given.to() + "_" + given.from()];
  taken = wire::to_message(*pose);
  taken.set_to(given.to());
  taken.set_from(given.from());
  return {};
}

Status take_time(const std::string& camera, const v1::TimeOffset& given, v1::Calibration& factory) {
  if (!factory.cameras().contains(camera) || factory.imus().empty()) return {};
  if (!(std::abs(given.seconds()) <= 10)) return bad_input("its time offset is past 10 s; give it in seconds");
  (*factory.mutable_time_offsets())[camera].set_seconds(given.seconds());
  return {};
}

/// Stops at the first entry that `take` refuses, and names it.
template <class Entries, class Take>
Status take_each(const Entries& entries, const Take& take) {
  for (const auto& [name, given] : by_name(entries)) {
    if (const Status taken = take(name, given); !taken) return about(printable(name, 80), taken.error());
  }
  return {};
}

}  // namespace

Result<v1::Calibration> checked_factory(const v1::Calibration& given, const v1::Config& config) {
  if (given.cameras().empty() || given.cameras_size() > wire::kMaxCameras || given.imus_size() > 1) {
    return bad_input(fmt::format("it has {} cameras and {} IMUs; give 1 to {} cameras, and at most one IMU",
                                 given.cameras_size(), given.imus_size(), wire::kMaxCameras));
  }
  for (const v1::Reason& reason : given.reasons()) {
    if (!reason.blocking() || reason.code() == code::kUnverified.name) continue;
    return refused(fmt::format("it was not accepted ({}), and cannot be the factory's; calibrate again",
                               printable(reason.code(), 40)));
  }
  v1::Calibration factory;
  Status taken =
      take_each(given.cameras(), [&](auto& name, auto& lens) { return take_lens(name, lens, config, factory); });
  if (taken) taken = take_each(given.imus(), [&](auto& name, auto& imu) { return take_imu(name, imu, factory); });
  if (taken) taken = take_each(given.transforms(), [&](auto&, auto& pose) { return take_pose(pose, config, factory); });
  if (taken)
    taken = take_each(given.time_offsets(), [&](auto& name, auto& time) { return take_time(name, time, factory); });
  if (taken) taken = check_suits(factory, config);
  if (!taken) return taken.error();

  factory.set_procedure("factory");
  factory.set_accepted(true);
  *factory.add_reasons() = wire::to_message(Reason{
      code::kUnverified, "It was uploaded, and no data here has checked it. Validate it on a recording.", false});
  return factory;
}

}  // namespace calibd
