#include "daemon/capture/admission.h"

#include <algorithm>
#include <cctype>

#include <fmt/core.h>

#include "daemon/wire/camera_chain.h"
#include "daemon/wire/frame_images.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/pixels.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_arm.h"
#include "daemon/wire/translate_imu.h"
#include "daemon/wire/translate_laser.h"
#include "drivers/arm/messages.h"

namespace calibd {
namespace {

Status check_length(std::string_view what, const std::string& text, std::size_t limit) {
  if (text.size() <= limit) return {};
  return bad_input(fmt::format("{} has {} bytes, past the limit of {}; shorten it", what, text.size(), limit));
}

Status check_imus(const v1::RecordingHeader& header) {
  if (header.imus_size() > wire::kMaxMotionSensors)
    return bad_input(
        fmt::format("the recording has {} IMUs; give up to {}", header.imus_size(), wire::kMaxMotionSensors));
  for (const v1::Imu& imu : header.imus()) {
    const std::string& name = imu.name();
    if (!wire::is_sensor_name(name))
      return bad_input(fmt::format("\"{}\" cannot name an IMU; use 1 to 32 letters and digits", printable(name, 40)));
    if (std::ranges::count(header.imus(), name, &v1::Imu::name) > 1 ||
        std::ranges::count(header.cameras(), name, &v1::Camera::name) > 0) {
      return bad_input(name + " is listed twice; give each sensor its own name");
    }
    if (Status valid = check_length(name + "'s serial number", imu.serial(), wire::kMaxNameBytes); !valid) return valid;
    if (const Status valid = wire::check_noise(imu.noise()); !valid) return about(name, valid.error());
  }
  return {};
}

Status check_arms(const v1::RecordingHeader& header) {
  if (header.arms_size() > wire::kMaxMotionSensors)
    return bad_input(
        fmt::format("the recording has {} arms; give up to {}", header.arms_size(), wire::kMaxMotionSensors));
  for (const v1::Arm& arm : header.arms()) {
    const std::string& name = arm.name();
    if (!wire::is_sensor_name(name))
      return bad_input(fmt::format("\"{}\" cannot name an arm; use 1 to 32 letters and digits", printable(name, 40)));
    if (std::ranges::count(header.arms(), name, &v1::Arm::name) > 1 || find_camera(header, name) ||
        std::ranges::count(header.imus(), name, &v1::Imu::name) > 0)
      return bad_input(name + " is listed twice; give each sensor its own name");
  }
  return {};
}

Status check_poses(const v1::Readings& readings) {
  if (readings.poses().empty() || !readings.imu().empty())
    return bad_input(readings.sensor() + " is an arm; send one or more `poses`, and no `imu` readings");
  for (const v1::PoseReading& message : readings.poses()) {
    if (const auto reading = arm::to_reading(message); !reading)
      return about(fmt::format("{}, reading {}", readings.sensor(), message.time_ns()), reading.error());
  }
  return {};
}

Status check_laser(const v1::RecordingHeader& header) {
  if (!header.has_laser()) return {};
  const std::string& name = header.laser().name();
  if (!wire::is_sensor_name(name))
    return bad_input(fmt::format("\"{}\" cannot name a laser; use 1 to 32 letters and digits", printable(name, 40)));
  if (find_camera(header, name) || std::ranges::count(header.imus(), name, &v1::Imu::name) > 0)
    return bad_input(name + " is listed twice; give each sensor its own name");
  if (!header.laser().has_plane()) return {};
  const v1::LaserPlane& given = header.laser().plane();
  if (const auto camera = find_camera(header, printable(given.camera(), 40)); !camera)
    return about(name + "'s plane", camera.error());
  const auto plane = wire::to_plane(given);
  return plane ? Status{} : about(name, plane.error());
}

}  // namespace

// Without underscores, a name such as T_cam1_cam0 can be read in only one way.
Status check_camera(const v1::Camera& camera) {
  const std::string& name = camera.name();
  if (!wire::is_sensor_name(name)) {
    return bad_input(fmt::format("\"{}\" cannot name a camera; use 1 to 32 letters and digits", name));
  }

  if (const auto size = wire::checked_resolution(camera.width(), camera.height()); !size)
    return about(name, size.error());
  if (Status valid = check_length(name + "'s use case", camera.use_case(), wire::kMaxNameBytes); !valid) return valid;
  return check_length(name + "'s serial number", camera.serial(), wire::kMaxNameBytes);
}

Status check_header(const v1::RecordingHeader& header) {
  const bool only_imus = header.cameras().empty() && !header.imus().empty();
  const bool needs_target = header.has_target() || !(only_imus || header.has_laser() || header.has_chain() ||
                                                     !header.arms().empty() || header.for_depth());
  if (const auto target = wire::to_target(header.target()); !target && needs_target) {
    if (header.has_target()) return target.error();
    return bad_input(target.error().message +
                     ". For `epipolar-check`, give both lenses and their pose in camchain.yaml instead");
  }
  if ((header.cameras().empty() && !only_imus) || header.cameras_size() > wire::kMaxCameras) {
    return bad_input(
        fmt::format("the recording has {} cameras; give 1 to {}", header.cameras_size(), wire::kMaxCameras));
  }
  for (const v1::Camera& camera : header.cameras()) {
    if (Status valid = check_camera(camera); !valid) return valid;
    if (std::ranges::count(header.cameras(), camera.name(), &v1::Camera::name) > 1) {
      return bad_input(camera.name() + " is listed twice; give each camera its own name");
    }
  }
  if (Status valid = check_imus(header); !valid) return valid;
  if (Status valid = check_arms(header); !valid) return valid;
  if (Status valid = check_laser(header); !valid) return valid;
  if (Status valid = wire::check_chain(header); !valid) return valid;
  return check_length("the recording's name", header.name(), wire::kMaxNameBytes);
}

Status check_frame(const v1::Frame& frame, const v1::RecordingHeader& header) {
  if (Status valid = check_length("a frame's name", frame.name(), wire::kMaxNameBytes); !valid) return valid;
  const auto camera = find_camera(header, frame.camera());
  if (!camera) return camera.error();
  const auto failure = [&](const std::string& what) { return bad_input(describe(frame) + ": " + what); };
  if (header.target().has_points()) {
    return failure("a target of listed points cannot be found in images; give its corners instead");
  }
  if ((frame.bits() != 8 && frame.bits() != 16) || !v1::Frame::Encoding_IsValid(frame.encoding())) {
    return failure("its depth or its encoding is unknown; send 8 or 16 bits, as RAW or ROW_DELTA_ZSTD");
  }
  if (!(frame.exposure_seconds() >= 0 && frame.exposure_seconds() <= 3600))
    return failure("its exposure is no time in seconds; give 0 if it is unknown");
  if ((frame.colour() || frame.with_ambient()) && !header.has_laser())
    return failure("only a recording with a laser takes colour, or a laser-off image; send one grey image");
  if (frame.depth_unit() != 0 && !(frame.depth_unit() >= 1e-6 && frame.depth_unit() <= 1 && frame.bits() == 16 &&
                                   !frame.colour() && !frame.with_ambient()))
    return failure("depth needs a unit from 1e-06 to 1 m, and goes below one grey image; send both with 16 bits");
  const Resolution resolution = wire::stacked_resolution(frame, wire::resolution_of(*camera));
  if (resolution.pixels() > wire::kMaxFrameSamples) {
    return failure(fmt::format("its images and colours have {} samples, past the limit of {}; send it in grey",
                               resolution.pixels(), wire::kMaxFrameSamples));
  }
  const int bits = static_cast<int>(frame.bits());
  const bool fits = frame.encoding() == v1::Frame::RAW
                        ? frame.size() == GreyImage::byte_count(resolution, bits)
                        : frame.size() > 0 && frame.size() <= wire::max_encoded_size(resolution, bits);
  if (fits) return {};
  return failure(
      fmt::format("{} bytes cannot be {}x{} pixels of {} bits; all of a camera's frames must have its resolution",
                  frame.size(), resolution.width, resolution.height, bits));
}

Status check_observation(const v1::Observation& observation, const v1::RecordingHeader& header, const Target* target) {
  const auto camera = find_camera(header, observation.camera());
  if (!camera) return camera.error();
  const auto lacks = [&](std::string_view what) {
    return bad_input(fmt::format("{}, view {}: the recording has no {}; describe it in the recording's header",
                                 observation.camera(), observation.time_ns(), what));
  };
  if (observation.has_stripe() && !header.has_laser()) return lacks("laser");
  if (const auto stripe = wire::to_stripe_sighting(observation, wire::resolution_of(*camera)); !stripe)
    return stripe.error();
  if (const auto tracked = wire::to_tracked_frame(observation, wire::resolution_of(*camera)); !tracked)
    return tracked.error();
  if (target == nullptr)
    return observation.point_ids_size() + observation.u_size() + observation.v_size() > 0 ? lacks("target") : Status{};
  const auto sighting = wire::to_sighting(observation, *target);
  return sighting ? Status{} : sighting.error();
}

Status check_readings(const v1::Readings& readings, const v1::RecordingHeader& header) {
  if (std::ranges::count(header.arms(), readings.sensor(), &v1::Arm::name) > 0) return check_poses(readings);
  if (std::ranges::count(header.imus(), readings.sensor(), &v1::Imu::name) == 0) {
    return bad_input(fmt::format("the recording has no IMU or arm \"{}\"; list it in the recording's header",
                                 printable(readings.sensor(), 40)));
  }
  if (readings.imu().empty() || !readings.poses().empty())
    return bad_input(readings.sensor() + " is an IMU; send one or more `imu` readings, and no `poses`");
  for (const v1::ImuReading& message : readings.imu()) {
    if (const auto reading = wire::to_reading(message); !reading) return about(readings.sensor(), reading.error());
  }
  return {};
}

Status check_warnings(const v1::FinishRecording& command) {
  if (std::cmp_greater(command.warnings_size(), wire::kMaxWarnings)) {
    return bad_input(
        fmt::format("{} warnings are past the limit of {}; send fewer", command.warnings_size(), wire::kMaxWarnings));
  }
  for (const std::string& warning : command.warnings()) {
    if (Status valid = check_length("a warning", warning, wire::kMaxWarningBytes); !valid) return valid;
  }
  return {};
}

Result<v1::Camera> find_camera(const v1::RecordingHeader& header, const std::string& name) {
  const auto found = std::ranges::find(header.cameras(), name, &v1::Camera::name);
  if (found != header.cameras().end()) return *found;
  return bad_input(fmt::format("the recording has no camera \"{}\"; list it in the recording's header", name));
}

std::string describe(const v1::Frame& frame) {
  return frame.name().empty() ? fmt::format("{}, frame {}", frame.camera(), frame.time_ns())
                              : fmt::format("{}, {}", frame.camera(), frame.name());
}

}  // namespace calibd
