#include "daemon/service/config_checks.h"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "daemon/capture/admission.h"
#include "daemon/health/retention.h"
#include "daemon/link/keyring.h"
#include "daemon/sensors/configured.h"
#include "daemon/service/arm_checks.h"
#include "daemon/service/laser_checks.h"
#include "daemon/service/monitor_checks.h"
#include "daemon/service/sensor_checks.h"
#include "daemon/service/simulator_checks.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/tcp_socket.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_laser.h"
#include "solver/assess/limits.h"

namespace calibd {
namespace {

void check_limits(const v1::Limits& limits, const ConfigPlace& place) {
  std::vector<const google::protobuf::FieldDescriptor*> given;
  const auto* reflection = v1::Limits::GetReflection();
  reflection->ListFields(limits, &given);
  for (const auto* field : given) {
    const double value = field->cpp_type() == google::protobuf::FieldDescriptor::CPPTYPE_DOUBLE
                             ? reflection->GetDouble(limits, field)
                             : reflection->GetInt32(limits, field);
    place.require(value > 0 && std::isfinite(value), field->name(),
                  fmt::format("it is {}; it must be above zero", value));
    const double most = field->name() == "max_depth_error_share" ? 0.2 : 1;
    place.require(value <= most || !field->name().ends_with("_share"), field->name(),
                  fmt::format("give a share of at most {:g}, not a percentage", most));
  }
  place.require(!limits.has_min_views() || limits.min_views() >= 3, "min_views",
                "it must be at least 3, or no view could be left out");
  place.require(!limits.has_min_motion_views() || limits.min_motion_views() >= 3, "min_motion_views",
                "it must be at least 3, or the views would show no motion");
}

template <class Message>
void check_lens(const Message& lens, const v1::CameraConfig& camera, const ConfigPlace& place) {
  const LensModel* model = find_lens_model(lens.model());
  if (model == nullptr) return place.blame("model", "use one of " + lens_model_names());
  place.list("intrinsics", kIntrinsicCount, true);
  place.list("distortion", static_cast<int>(model->coefficients.size()), true);
  if (!place.is_sound()) return;
  const Resolution size = resolution_of(camera);
  place.require(std::min(lens.intrinsics(0), lens.intrinsics(1)) > 0.05 * std::min(size.width, size.height) &&
                    size.contains(lens.intrinsics(2), lens.intrinsics(3)),
                "intrinsics",
                fmt::format("these are no lens for a {}x{} image; give fx, fy, cx and cy in its pixels", size.width,
                            size.height));
  place.require(model->allows(lens.distortion().data()), "distortion",
                "these lie outside the model's range; check their order");
}

void check_simulated(const v1::CameraConfig& configured, const ConfigPlace& place) {
  const v1::SimulatedCamera& camera = configured.sim();
  check_lens(camera, configured, place);
  if (camera.has_mount()) check_pose(camera.mount(), place.in("mount"));
  place.within("rate_hz", 0.5, 200);
  place.within("phase_seconds", 0, 1);
  place.within("exposure_seconds", 0, 1);
  place.within("clock_offset_seconds", -kMostClockOffset, kMostClockOffset);
  place.require(!camera.has_bits() || camera.bits() == 8 || camera.bits() == 16, "bits", "give 8 or 16");
  place.within("white", 1, 65535);
  place.within("blur_px", 0, 20);
  place.within("noise", 0, 65535);
  place.within("vignetting", 0, 1);
  place.in("tof").within("modulation_hz", 1e6, 2e8);
  place.in("tof").within("offset", -1, 1);
}

void check_cameras(const v1::Config& config, const ConfigPlace& top) {
  for (int i = 0; i < config.cameras_size(); ++i) {
    const v1::CameraConfig& camera = config.cameras(i);
    const ConfigPlace place = top.in("cameras", i);
    place.require(i < wire::kMaxCameras, "", fmt::format("give at most {}", wire::kMaxCameras));
    const bool sized = static_cast<bool>(wire::checked_resolution(camera.width(), camera.height()));
    if (const Status valid = check_camera(identity_of(camera)); !valid)
      place.blame(sized ? "name" : "width", valid.error().message);
    place.require(find_named(config.cameras(), camera.name()) == &camera, "name",
                  "another camera has it; give each its own");
    place.within("max_blur_px", 0.3, 100);
    place.within("stall_seconds", 0.1, 3600);
    if (!camera.has_sim()) continue;
    place.require(config.has_simulator(), "sim", "this needs a `simulator`; add one");
    check_simulated(camera, place.in("sim"));
  }
}

void check_box(const v1::Box& box, const Target& target, const ConfigPlace& place) {
  place.list("low", 3, true);
  place.list("high", 3, true);
  place.within("max_roll_deg", 0, 180);
  if (!place.is_sound()) return;
  const Eigen::Vector3d low(box.low().data()), high(box.high().data()), into = target.facing().row(2);
  place.require((high - low).minCoeff() >= 0, "high", "no value may be below that of `low`");
  const double nearest =
      into.dot((low + high) / 2 - target.spread().T_points_plane.translation) - into.cwiseAbs().dot(high - low) / 2;
  place.require(nearest < 0 || !target.spread().is_flat(), "",
                "it lies behind the target. A checkerboard is seen from below zero in z, and markers from above");
}

/// In a list of tags, the one at fault is the first with which the list so far fails.
void blame_target(const v1::Target& target, const ConfigPlace& place, const Error& error) {
  if (!target.has_tags() || target.tags().tags().empty()) return place.blame("", error.message);
  const ConfigPlace tags = place.in("tags");
  tags.require(find_marker_family(target.tags().family()) != nullptr, "family", error.message);
  tags.within("border_bits", 1, 3);
  v1::Target part = target;
  part.mutable_tags()->clear_tags();
  for (int i = 0; i < target.tags().tags_size() && place.is_sound(); ++i) {
    *part.mutable_tags()->add_tags() = target.tags().tags(i);
    if (const auto sound = wire::to_target(part); !sound) tags.in("tags", i).blame("", sound.error().message);
  }
}

void check_targets(const v1::Config& config, const ConfigPlace& top) {
  for (int i = 0; i < config.targets_size(); ++i) {
    const v1::TargetConfig& named = config.targets(i);
    const ConfigPlace place = top.in("targets", i);
    place.require(!named.name().empty() && named.name().size() <= wire::kMaxNameBytes, "name",
                  fmt::format("give one of 1 to {} bytes", wire::kMaxNameBytes));
    place.require(find_named(config.targets(), named.name()) == &named, "name",
                  "another target has it; give each its own");
    place.within("patience_seconds", 1, 3600);
    const auto target = wire::to_target(named.target());
    if (!target) return blame_target(named.target(), place.in("target"), target.error());
    place.require(target->can_be_found_in_images(), "target",
                  "listed points cannot be found in images; describe a checkerboard or markers");
    if (named.has_box()) check_box(named.box(), *target, place.in("box"));
  }
}

/// Calls `check(key, entry, value)` for a map's entries, in the order of the file.
template <class Value, class Check>
void check_entries(const ConfigPlace& place, const std::string& field, const Check& check) {
  std::set<std::string> keys;
  for (int i = 0; i < place.count(field); ++i) {
    const ConfigPlace entry = place.in(field, i);
    entry.require(keys.insert(entry.text("key")).second, "key", "it is given twice; remove one");
    check(entry.text("key"), entry, dynamic_cast<const Value&>(entry.in("value").message()));
  }
}

void check_factory(const v1::Config& config, const ConfigPlace& place) {
  const auto& lenses = config.factory().cameras();
  place.require(!lenses.empty(), "", "give at least one camera's lens");
  check_entries<v1::CameraEstimate>(place, "cameras",
                                    [&](const std::string& name, const ConfigPlace& entry, const auto& lens) {
                                      const v1::CameraConfig* camera = find_named(config.cameras(), name);
                                      if (camera == nullptr)
                                        return entry.blame("key", "it is none of the `cameras`; add it there");
                                      check_lens(lens, *camera, entry.in("value"));
                                    });
  check_entries<v1::Transform>(
      place, "transforms", [&](const std::string& name, const ConfigPlace& entry, const auto& pose) {
        const auto [to, from] = ends_of(name);
        entry.require(to != from && lenses.contains(to) && lenses.contains(from), "key",
                      "it does not join two of the lenses; name it as in T_cam1_cam0");
        check_pose(pose, entry.in("value"));
        const double longest =
            config.limits().has_max_lever_arm() ? config.limits().max_lever_arm() : Limits().max_lever_arm;
        entry.in("value").require(
            wire::to_pose(pose).value_or(Pose{}).translation.norm() <= longest, "translation",
            fmt::format("it is longer than limits.max_lever_arm, {:g}; give it in metres", longest));
      });
  check_entries<v1::LaserEstimate>(
      place, "lasers", [&](const std::string& name, const ConfigPlace& entry, const auto& laser) {
        entry.require(find_named(config.lasers(), name) != nullptr, "key", "it is none of the `lasers`; add it there");
        const ConfigPlace given = entry.in("value");
        given.in("plane").require(lenses.contains(laser.plane().camera()), "camera",
                                  "name the camera in whose frame the plane is given, and give its lens");
        if (const auto plane = wire::to_plane(laser); !plane) given.blame("plane", plane.error().message);
      });
}

void check_quota(const ConfigPlace& place) {
  place.within("store_megabytes", 1, 1e9);
  place.within("min_free_megabytes", 1, 1e9);
  for (const char* count : {"candidates_kept", "jobs_kept", "commands_kept", "audit_kept", "recordings_kept"})
    place.within(count, 10, 1e7);
}

void check_link(const v1::LinkConfig& link, const ConfigPlace& place) {
  if (const Status address = wire::check_tcp_address(link.tcp()); !address) place.blame("tcp", address.error().message);
  place.require(!link.key_files().empty() && std::cmp_less_equal(link.key_files_size(), Keyring::kMaxKeys), "",
                fmt::format("TCP needs 1 to {} key_files; make one with `calibctl keygen`", Keyring::kMaxKeys));
  place.within("downlink_bits_per_second", 300, 1e12);
  place.within("silence_seconds", 1, 3600);
}

void check_health(const v1::Config& config, const ConfigPlace& place) {
  place.within("period_seconds", 0.1, 86'400);
  place.within("packets_kept", 1, 1'000'000);
  place.within("events_kept", 1, 1'000'000);
  place.within("monitor_cpu_share", 0.001, 1);
  if (!place.is_sound() || !config.quota().has_store_megabytes()) return;
  const double megabytes = retention_of(config).most_megabytes;
  place.require(megabytes <= config.quota().store_megabytes() / 2, "",
                fmt::format("its packets and events can take {:.3g} MB, which is over half of the quota; keep fewer, "
                            "or raise quota.store_megabytes",
                            megabytes));
}

}  // namespace

std::pair<std::string, std::string> ends_of(const std::string& transform) {
  const std::size_t last = transform.rfind('_');
  if (!transform.starts_with("T_") || last < 2) return {};
  return {transform.substr(2, last - 2), transform.substr(last + 1)};
}

void check_pose(const v1::Transform& pose, const ConfigPlace& place) {
  place.list("translation", 3, true);
  place.list("rotation_xyzw", 4, true);
  if (!place.is_sound()) return;
  place.require(std::abs(Eigen::Vector4d(pose.rotation_xyzw().data()).norm() - 1) < 1e-3, "rotation_xyzw",
                "give a quaternion of length 1");
}

void check_config(const v1::Config& config, const ConfigPlace& place) {
  place.within("threads", 0, wire::kMaxThreads);
  place.within("gravity", 0, kMostGravity);
  check_limits(config.limits(), place.in("limits"));
  check_quota(place.in("quota"));
  place.in("jobs").within("max_seconds", 0.001, 1e6);
  place.in("jobs").within("max_megabytes", 1, 1e9);
  if (config.has_link()) check_link(config.link(), place.in("link"));
  check_health(config, place.in("health"));
  check_cameras(config, place);
  check_sensors(config, place);
  check_lasers(config, place);
  check_arms(config, place);
  check_targets(config, place);
  check_monitors(config, place);
  check_simulation(config, place);
  if (config.has_factory()) check_factory(config, place.in("factory"));
}

}  // namespace calibd
