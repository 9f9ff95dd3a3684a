#include "daemon/jobs/laser_check_job.h"

#include "daemon/jobs/pair_check.h"

namespace calibd {
namespace {

struct LaserCheckPlan {
  CalibratedRecording source;
  LaserCheckOptions options;
  bool is_lenient;  // Its limits are wider than the configured ones.
};

Result<LaserCheckPlan> plan_laser_check(const v1::Solve& request, Store& store, const Settings& settings) {
  const v1::LaserCheckOptions& asked = request.laser_check();
  const auto options = pair_options(asked, settings.config.limits());
  if (!options) return options.error();
  auto source =
      open_laser_recording(store, request.recording(), {asked.cameras().begin(), asked.cameras().end()}, 2, kMaxStops);
  if (!source) return source.error();
  const auto usual = pair_options({}, settings.config.limits());
  return LaserCheckPlan{std::move(*source), *options,
                        !usual || options->max_row_error_px > usual->max_row_error_px ||
                            options->max_depth_error > usual->max_depth_error};
}

}  // namespace

Status check_laser_check_job(const v1::Solve& request, Store& store, const Settings& settings) {
  const auto plan = plan_laser_check(request, store, settings);
  return plan ? Status{} : plan.error();
}

Result<Work> prepare_laser_check_job(const v1::Solve& request, Store& store, const Settings& settings,
                                     const StoredRecording& stored) {
  auto plan = plan_laser_check(request, store, settings);
  if (!plan) return plan.error();
  auto recording = read_pair(store, plan->source);
  if (!recording) return recording.error();

  return Work([plan = std::move(*plan), recording = std::move(*recording),
               stored](const Progress& progress) mutable -> Result<Outcome> {
    FrameTimes times;
    auto check = check_with_laser(recording, plan.options, progress);
    // Texture costs far more than the stripes, so it is matched only where it counts.
    if (check && check->wants_texture) add_texture(recording, stored, progress, times);
    if (!recording.texture.empty()) check = check_with_laser(recording, plan.options, progress);
    if (!check) return check.error();
    v1::Calibration result = pair_result(*check, recording, plan.source);
    if (plan.is_lenient && check->health != Health::kDrifted) result.clear_checked();
    return Outcome{result, check->candidate.has_value(), times};
  });
}

}  // namespace calibd
