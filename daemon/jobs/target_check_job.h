#pragma once

#include "daemon/jobs/calibrated_recording.h"
#include "daemon/jobs/procedure.h"
#include "solver/procedures/reprojection/target_check.h"

namespace calibd {

/// The parts whose health is the check's. Two cameras are held against each other through all the links between them.
/// So a link holds only if its own ends agree, and a drift may lie in any other on the way.
Parts parts_judged(const TargetCheck& check, const CalibratedRecording& source);

Status check_target_check_job(const v1::Solve& request, Store& store, const Settings& settings);
Result<Work> prepare_target_check_job(const v1::Solve& request, Store& store, const Settings& settings,
                                      const StoredRecording& stored);

}  // namespace calibd
