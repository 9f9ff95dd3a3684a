#include "daemon/jobs/procedure.h"

#include <algorithm>
#include <array>

#include "daemon/jobs/arm_axis_job.h"
#include "daemon/jobs/cameras_job.h"
#include "daemon/jobs/depth_job.h"
#include "daemon/jobs/epipolar_check_job.h"
#include "daemon/jobs/flatness_check_job.h"
#include "daemon/jobs/hand_eye_job.h"
#include "daemon/jobs/imu_job.h"
#include "daemon/jobs/imu_noise_job.h"
#include "daemon/jobs/laser_check_job.h"
#include "daemon/jobs/laser_plane_job.h"
#include "daemon/jobs/target_check_job.h"

namespace calibd {
namespace {

constexpr std::array kProcedures = {
    Procedure{v1::Solve::kCameras, "cameras", check_cameras_job, prepare_cameras_job},
    Procedure{v1::Solve::kImu, "imu", check_imu_job, prepare_imu_job},
    Procedure{v1::Solve::kImuNoise, "imu-noise", check_imu_noise_job, prepare_imu_noise_job},
    Procedure{v1::Solve::kLaserCheck, "laser-check", check_laser_check_job, prepare_laser_check_job},
    Procedure{v1::Solve::kLaserPlane, "laser-plane", check_laser_plane_job, prepare_laser_plane_job},
    Procedure{v1::Solve::kEpipolarCheck, "epipolar-check", check_epipolar_check_job, prepare_epipolar_check_job},
    Procedure{v1::Solve::kTargetCheck, "target-check", check_target_check_job, prepare_target_check_job},
    Procedure{v1::Solve::kHandEye, "hand-eye", check_hand_eye_job, prepare_hand_eye_job},
    Procedure{v1::Solve::kArmAxis, "arm-axis", check_arm_axis_job, prepare_arm_axis_job},
    Procedure{v1::Solve::kDepth, "depth", check_depth_job, prepare_depth_job},
    Procedure{v1::Solve::kFlatnessCheck, "flatness-check", check_flatness_check_job, prepare_flatness_check_job},
};

}  // namespace

const Procedure* find_procedure(const v1::Solve& request) {
  const auto* found = std::ranges::find(kProcedures, request.procedure_case(), &Procedure::request_case);
  return found == kProcedures.end() ? nullptr : found;
}

}  // namespace calibd
