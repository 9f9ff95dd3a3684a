#pragma once

#include "calibd/v1/link.pb.h"
#include "daemon/ctl/verbs/verbs.h"

/// What the verbs that can be a schedule's steps ask of the daemon.
namespace calibd::ctl {

v1::Command capture_command(const Arguments& arguments);
/// Without its recording.
Result<v1::Solve> solve_request(const Arguments& arguments);
v1::Command activate_command(const Arguments& arguments);
v1::Command rollback_command(const Arguments& arguments);

}  // namespace calibd::ctl
