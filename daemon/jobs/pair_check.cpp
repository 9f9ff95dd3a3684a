#include "daemon/jobs/pair_check.h"

#include "daemon/jobs/drift_message.h"
#include "daemon/jobs/result_message.h"
#include "daemon/wire/correction.h"
#include "daemon/wire/translate_laser.h"
#include "daemon/wire/translate_plot.h"
#include "solver/assess/plot_lines.h"
#include "solver/vision/match_texture.h"

namespace calibd {

Result<LaserCheckOptions> pair_options(const v1::LaserCheckOptions& asked, const v1::Limits& configured) {
  if (!v1::LaserCheckOptions::Method_IsValid(asked.method()))
    return bad_input("the method is unknown to this daemon; choose MAXIMUM_LIKELIHOOD, PNP or DEPTH_DIFFERENCE");
  LaserCheckOptions options;
  if (asked.method() == v1::LaserCheckOptions::PNP) options.method = LaserMethod::kPnp;
  if (asked.method() == v1::LaserCheckOptions::DEPTH_DIFFERENCE) options.method = LaserMethod::kDepthDifference;
  const auto take_limits = [&](const auto& limits) {
    if (limits.has_max_row_error_px()) options.max_row_error_px = limits.max_row_error_px();
    if (limits.has_max_depth_error_share()) options.max_depth_error = limits.max_depth_error_share();
  };
  take_limits(configured);
  take_limits(asked);
  if (const Status valid = check_options(options); !valid) return valid.error();
  if (options.max_depth_error > 0.2)
    return bad_input("the limit on depth error is too wide; give a share of at most 0.2, not a percentage");
  return options;
}

Result<StripeRecording> read_pair(Store& store, const CalibratedRecording& source) {
  StripeRecording recording;
  for (const int i : {0, 1}) {
    StripeCamera& camera = recording.cameras[i];
    camera.name = source.header.cameras(i).name();
    camera.lens = source.rig.lens(camera.name);
    auto sightings = read_stripes(store, source.id, source.header.cameras(i));
    if (!sightings) return sightings.error();
    camera.sightings = std::move(*sightings);
  }
  const std::string& first = recording.cameras[0].name;
  recording.plane_in_first = source.plane;
  recording.T_second_first = source.rig.pose(recording.cameras[1].name, first);
  if (recording.T_second_first && source.plane && source.plane_camera != first)
    recording.plane_in_first = source.plane->seen_from(recording.T_second_first->inverse());
  return recording;
}

std::size_t add_texture(StripeRecording& recording, const StoredRecording& stored, const Progress& progress,
                        FrameTimes& times) {
  constexpr std::size_t kMostStops = 3;
  const StripeCamera &first = recording.cameras[0], &second = recording.cameras[1];
  if (!first.lens || !second.lens || !recording.T_second_first) return 0;
  const Lens &left_lens = *first.lens, &right_lens = *second.lens;
  const Pose& T_right_left = *recording.T_second_first;
  std::vector<TextureMatch>& texture = recording.texture;
  std::size_t earlier = 0;

  const std::size_t stops = std::min(kMostStops, first.sightings.size());
  for (std::size_t i = 0; i < stops; ++i) {
    progress.report("matching the ground's texture", static_cast<double>(i) / static_cast<double>(stops));
    const std::int64_t time_ns =
        first.sightings[i * (first.sightings.size() - 1) / std::max<std::size_t>(stops - 1, 1)].time_ns;
    earlier = texture.size();
    const auto read = [&](const StripeCamera& camera) { return stored.read(camera.name, time_ns, progress.stop); };
    times.count([&] { return std::pair(read(first), read(second)); },
                [&](const auto& images) {
                  const auto& [left, right] = images;
                  if (!left || !right) return;
                  if (const auto matches = match_texture(*left, left_lens, *right, right_lens, T_right_left))
                    texture.insert(texture.end(), matches->begin(), matches->end());
                });
  }
  return texture.size() - earlier;
}

Parts parts_judged(Health health, const CalibratedRecording& source) {
  const auto route = source.rig.route(source.header.cameras(1).name(), source.header.cameras(0).name());
  if (health != Health::kHealthy || route.size() < 2) return source.parts;
  Parts parts;
  for (const v1::Part::Dependency& part : source.parts) {
    if (std::ranges::count(route, part.name(), &TransformEstimate::name) == 0) *parts.Add() = part;
  }
  return parts;
}

v1::Calibration pair_result(const LaserCheck& check, const StripeRecording& recording,
                            const CalibratedRecording& source) {
  v1::Calibration result = result_with(check.verdict);
  result.set_health(health_message(check.health));
  *result.mutable_checked() = parts_judged(check.health, source);
  for (const StripeCamera& camera : recording.cameras)
    wire::add_plots({plot_stripes(camera.name, camera.sightings)}, result);
  for (const v1::Camera& camera : source.header.cameras()) {
    if (!source.rig.lenses.contains(camera.name())) continue;
    v1::CameraEstimate& lens = (*result.mutable_cameras())[camera.name()];
    lens = camera_message(source.rig.lenses.at(camera.name()), {}, check.fit);
    lens.set_serial(camera.serial());
  }
  if (!check.drift) return result;

  const std::string name = check.drift->transform.name();
  result.set_rms_px(check.fit.rms_px());
  *result.mutable_drift() = drift_message(*check.drift);
  (*result.mutable_transforms())[name] = transform_message(check.drift->transform);
  if (!check.candidate) return result;

  (*result.mutable_transforms())[std::string(kCorrected) + name] = transform_message(check.candidate->transform);
  // A plane that was given in the second camera has to be taken out of it, since that is the one that has moved.
  const std::string& first = recording.cameras[0].name;
  auto plane = check.candidate->plane_in_first;
  if (!plane && source.plane_camera != first) plane = recording.plane_in_first;
  if (plane) (*result.mutable_lasers())[source.header.laser().name()] = wire::to_message(*plane, first);
  return result;
}

}  // namespace calibd
