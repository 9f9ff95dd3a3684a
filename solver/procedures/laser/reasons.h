#pragma once

#include "solver/assess/verdict.h"

/// The reasons that only the laser's procedures give. `docs/verdict.md` lists them.
namespace calibd::code {

inline constexpr Code kMissingCalibration{"MISSING_CALIBRATION"};
inline constexpr Code kNoStripe{"NO_STRIPE"};
inline constexpr Code kStripeInOneCamera{"STRIPE_IN_ONE_CAMERA"};
inline constexpr Code kPlaneThroughCamera{"PLANE_THROUGH_CAMERA"};
inline constexpr Code kCamerasSwapped{"CAMERAS_SWAPPED"};
inline constexpr Code kStripesDoNotMatch{"STRIPES_DO_NOT_MATCH"};
inline constexpr Code kStripeTooStraight{"STRIPE_TOO_STRAIGHT"};
inline constexpr Code kUncertainDrift{"UNCERTAIN_DRIFT"};
inline constexpr Code kDrifted{"DRIFTED"};
inline constexpr Code kLaserMoved{"LASER_MOVED"};
inline constexpr Code kLaserOrCamera{"LASER_OR_CAMERA"};
inline constexpr Code kBaselineOrLaser{"BASELINE_OR_LASER"};
inline constexpr Code kFirstCameraUnchecked{"FIRST_CAMERA_UNCHECKED"};
inline constexpr Code kEitherCamera{"EITHER_CAMERA"};
inline constexpr Code kFirstCameraMoved{"FIRST_CAMERA_MOVED"};
inline constexpr Code kUncertainCorrection{"UNCERTAIN_CORRECTION"};
inline constexpr Code kTextureUnused{"TEXTURE_UNUSED"};
inline constexpr Code kUncertainPlane{"UNCERTAIN_PLANE"};

}  // namespace calibd::code
