#pragma once

#include "daemon/jobs/procedure.h"

namespace calibd {

Status check_arm_axis_job(const v1::Solve& request, Store& store, const Settings& settings);
Result<Work> prepare_arm_axis_job(const v1::Solve& request, Store& store, const Settings& settings,
                                  const StoredRecording& stored);

}  // namespace calibd
