#include "daemon/jobs/epipolar_check_job.h"

#include <fmt/core.h>

#include "daemon/jobs/pair_check.h"
#include "solver/procedures/epipolar/epipolar_check.h"

namespace calibd {
namespace {

Result<CalibratedRecording> open_pair(const v1::Solve& request, Store& store) {
  const auto& cameras = request.epipolar_check().cameras();
  return open_calibrated_recording(store, request.recording(), {cameras.begin(), cameras.end()}, 2, SIZE_MAX);
}

LaserCheck check_features(const StripeRecording& recording, std::size_t latest, const LaserCheckOptions& options) {
  const auto& [first, second] = recording.cameras;
  if (first.lens && second.lens && recording.T_second_first) {
    return check_epipolar({first.name, second.name, *first.lens, *second.lens, *recording.T_second_first},
                          recording.texture, options, latest);
  }
  LaserCheck check;
  check.verdict.refuse(code::kMissingCalibration,
                       fmt::format("the lenses of {} and {}, or their pose, are not known. Give them in camchain.yaml, "
                                   "or for a capture activate them",
                                   first.name, second.name));
  return check;
}

}  // namespace

Status check_epipolar_check_job(const v1::Solve& request, Store& store, const Settings& /*settings*/) {
  const auto source = open_pair(request, store);
  return source ? Status{} : source.error();
}

Result<Work> prepare_epipolar_check_job(const v1::Solve& request, Store& store, const Settings& settings,
                                        const StoredRecording& stored) {
  const auto options = pair_options({}, settings.config.limits());
  if (!options) return options.error();
  auto source = open_pair(request, store);
  if (!source) return source.error();
  auto recording = read_pair(store, *source);
  if (!recording) return recording.error();

  return Work([source = std::move(*source), recording = std::move(*recording), options = *options,
               stored](const Progress& progress) mutable -> Result<Outcome> {
    FrameTimes times;
    const std::size_t latest = add_texture(recording, stored, progress, times);
    const LaserCheck check = check_features(recording, latest, options);
    v1::Calibration result = pair_result(check, recording, source);
    result.clear_lasers();
    if (result.has_drift()) {
      result.mutable_drift()->clear_baseline_change();
      if (check.health != Health::kDrifted) {
        result.mutable_drift()->mutable_effect()->clear_depth_share();
        for (v1::Drift::Effect& effect : *result.mutable_drift()->mutable_effects()) effect.clear_depth_share();
      }
    }
    return Outcome{result, check.candidate.has_value(), times};
  });
}

}  // namespace calibd
