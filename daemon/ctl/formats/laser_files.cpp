#include "daemon/ctl/formats/laser_files.h"

#include <map>

#include <fmt/core.h>

#include "daemon/ctl/formats/numbered_pixels.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/ctl/formats/yaml_file.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_laser.h"

namespace calibd::ctl {
namespace {

constexpr std::string_view kPlaneIn = "plane_in_";
constexpr const char *kTiltSigma = "tilt_sigma_deg", *kDistanceSigma = "distance_sigma",
                     *kCovariance = "plane_covariance";

/// The camera that the plane's key names, or none. A misspelt sigma is refused, since it would make the plane exact.
Result<std::string> plane_camera(const YamlFile& file, const std::vector<v1::Camera>& cameras) {
  std::string camera;
  for (const std::string& key : file.keys()) {
    const auto has = [&](const char* word) { return lower_case(key).contains(word); };
    if ((has("sigma") || has("covariance")) && key != kTiltSigma && key != kDistanceSigma && key != kCovariance) {
      return bad_input(fmt::format("{}: {} is unknown; give {} and {}, or {}", file.name(), printable(key, 40),
                                   kTiltSigma, kDistanceSigma, kCovariance));
    }
    if (!key.starts_with(kPlaneIn)) continue;
    if (!camera.empty()) return bad_input(file.name() + ": it gives the plane in two cameras; remove one");
    camera = key.substr(kPlaneIn.size());
    if (std::ranges::count(cameras, camera, &v1::Camera::name) > 0) continue;
    return bad_input(fmt::format("{}: {} names none of the recording's cameras; write it as in plane_in_cam0",
                                 file.name(), printable(key, 40)));
  }
  return camera;
}

Status read_sigmas(const YamlFile& file, v1::LaserEstimate& laser) {
  if (file.has(kCovariance)) {
    if (file.has(kTiltSigma) || file.has(kDistanceSigma))
      return bad_input(file.name() + ": it gives both a covariance and sigmas; remove one or the other");
    const auto values = file.numbers(kCovariance, 16);
    if (!values) return values.error();
    laser.mutable_plane()->mutable_covariance()->Add(values->begin(), values->end());
  }
  const auto sigma = [&](const char* key) { return file.has(key) ? file.number(key) : Result<double>(0.0); };
  const auto tilt = sigma(kTiltSigma), distance = sigma(kDistanceSigma);
  if (!tilt || !distance) return (tilt ? distance : tilt).error();
  laser.set_tilt_sigma_deg(*tilt);
  laser.set_distance_sigma(*distance);
  return {};
}

}  // namespace

Result<std::optional<v1::LaserPlane>> read_laser_plane(const std::filesystem::path& path,
                                                       const std::vector<v1::Camera>& cameras) {
  const auto file = YamlFile::read(path);
  if (!file) return file.error();
  const auto camera = plane_camera(*file, cameras);
  if (!camera) return camera.error();
  if (camera->empty()) return std::optional<v1::LaserPlane>();

  const auto values = file->numbers(std::string(kPlaneIn) + *camera, 4);
  if (!values) return values.error();
  v1::LaserEstimate laser;
  laser.mutable_plane()->mutable_plane()->Add(values->begin(), values->end());
  if (const Status read = read_sigmas(*file, laser); !read) return read.error();
  const auto plane = wire::to_plane(laser);
  if (!plane) return about(path.string(), plane.error());
  return std::optional(wire::to_message(*plane, *camera).plane());
}

Status add_spots(const std::filesystem::path& path, const v1::Camera& camera,
                 std::vector<v1::Observation>& observations) {
  const auto stops = read_numbered_pixels(path, "ray", kMaxStripePoints, wire::resolution_of(camera));
  if (!stops) return stops.error();
  std::map<std::int64_t, v1::Observation> by_time;
  for (v1::Observation& observation : observations) by_time[observation.time_ns()].Swap(&observation);
  for (const auto& [time_ns, spots] : *stops) {
    v1::Observation& observation = by_time[time_ns];
    observation.set_camera(camera.name());
    observation.set_time_ns(time_ns);
    for (const auto& [ray, pixel] : spots) {
      observation.mutable_stripe()->add_ray_ids(ray);
      observation.mutable_stripe()->add_u(static_cast<float>(pixel.x()));
      observation.mutable_stripe()->add_v(static_cast<float>(pixel.y()));
    }
  }
  observations.clear();
  for (auto& [time_ns, observation] : by_time) observations.push_back(std::move(observation));
  return {};
}

}  // namespace calibd::ctl
