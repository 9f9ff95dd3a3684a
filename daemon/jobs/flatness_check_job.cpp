#include "daemon/jobs/flatness_check_job.h"

#include "daemon/jobs/active_cameras.h"
#include "daemon/jobs/checked_parts.h"
#include "daemon/jobs/drift_message.h"
#include "daemon/jobs/recorded.h"
#include "daemon/jobs/recorded_depth.h"
#include "daemon/jobs/result_message.h"
#include "daemon/wire/translate_depth.h"
#include "solver/procedures/depth/flatness.h"

namespace calibd {
namespace {

constexpr double kMostFlatnessShare = 0.002;  // Of the range, unless the configuration says otherwise.

struct FlatnessCheckPlan {
  RecordedDepth depth;
  Lens lens;
  v1::Part part;
  Parts checked = {};  // None unless it is a live capture.
};

Result<FlatnessCheckPlan> plan_flatness_check(const v1::Solve& request, Store& store) {
  google::protobuf::RepeatedPtrField<std::string> names;
  if (!request.flatness_check().camera().empty()) *names.Add() = request.flatness_check().camera();
  const auto header = with_cameras(store, request.recording(), names);
  if (!header) return header.error();
  const auto depths = choose_depth(store, request.recording(), *header, 0);
  if (!depths) return depths.error();
  const RecordedDepth& depth = depths->front();
  const std::string& name = depth.camera.name();
  const v1::Snapshot active = store.calibrations.active_snapshot();
  const auto cameras = active_cameras(active, *header);

  Error why =
      bad_input(name + " has no active depth correction that goes with its lens; activate a result of `solve depth`");
  std::optional<FlatnessCheckPlan> plan;
  for (const v1::Snapshot::Entry& entry : active.entries()) {
    const v1::Part& part = entry.part();
    if (!part.has_depth() || part.sensors(0).name() != name || entry.stale() || !cameras.contains(name)) continue;
    const Status suits = wire::check_mode(part.depth().correction(), depth.camera, depth.exposure_seconds);
    if (!suits) why = suits.error();
    // One that names no exposure suits any, and yields to one that does.
    if (suits && (!plan || part.depth().correction().exposure_seconds() > 0))
      plan = {depth, cameras.at(name).lens, part};
  }
  if (!plan) return why;
  if (store.recordings.summary(request.recording()).has_capture()) add_part(plan->checked, plan->part);
  const Status recent = check_is_recent(store, request.recording(), active, plan->checked);
  return recent ? Result<FlatnessCheckPlan>(*plan) : recent.error();
}

}  // namespace

Status check_flatness_check_job(const v1::Solve& request, Store& store, const Settings& /*settings*/) {
  const auto plan = plan_flatness_check(request, store);
  return plan ? Status{} : plan.error();
}

Result<Work> prepare_flatness_check_job(const v1::Solve& request, Store& store, const Settings& settings,
                                        const StoredRecording& stored) {
  const auto plan = plan_flatness_check(request, store);
  if (!plan) return plan.error();
  const auto model = wire::to_depth_model(plan->part.depth().correction());
  if (!model) return about(plan->part.name(), model.error());
  const v1::Limits& limits = settings.config.limits();
  const double most_share = limits.has_max_flatness_share() ? limits.max_flatness_share() : kMostFlatnessShare;

  return Work([plan = *plan, model = *model, most_share, stored](const Progress& progress) -> Result<Outcome> {
    const FlatnessCheck check =
        check_flatness(plan.depth.reader(plan.lens, stored, progress.stop), model, most_share, progress);
    v1::Calibration result = result_with(check.verdict);
    result.set_health(health_message(check.health));
    if (check.walls > 0) result.set_flatness(check.rms);
    *result.mutable_checked() = plan.checked;
    return Outcome{result, false};
  });
}

}  // namespace calibd
