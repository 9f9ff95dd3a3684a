#include "daemon/jobs/procedure.h"

#include <algorithm>
#include <array>

#include "daemon/jobs/cameras_job.h"

namespace calibd {
namespace {

constexpr std::array kProcedures = {
    Procedure{v1::Solve::kCameras, "cameras", check_cameras_job, prepare_cameras_job},
};

}  // namespace

const Procedure* find_procedure(const v1::Solve& request) {
  const auto* found = std::ranges::find(kProcedures, request.procedure_case(), &Procedure::request_case);
  return found == kProcedures.end() ? nullptr : found;
}

}  // namespace calibd
