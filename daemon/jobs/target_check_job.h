#pragma once

#include "daemon/jobs/calibrated_recording.h"
#include "daemon/jobs/procedure.h"
#include "solver/procedures/reprojection/target_check.h"

namespace calibd {

/// The parts whose health is the check's. Each camera was held against the first that saw the target, through all the
/// links between them. So a link holds only if both its ends agree with the first, and a drift may lie in any other on
/// the way.
Parts parts_judged(const TargetCheck& check, const CalibratedRecording& source);

Status check_target_check_job(const v1::Solve& request, Store& store, const Settings& settings);
Result<Work> prepare_target_check_job(const v1::Solve& request, Store& store, const Settings& settings,
                                      const StoredRecording& stored);

}  // namespace calibd
