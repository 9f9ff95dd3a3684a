#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace calibd {

/// The stable name of a reason. Programs match on these, so one is never renamed; `docs/verdict.md` lists them.
struct Code {
  std::string_view name;
  bool operator==(const Code&) const = default;
};

namespace code {
inline constexpr Code kTooFewViews{"TOO_FEW_VIEWS"};
inline constexpr Code kNoSharedViews{"NO_SHARED_VIEWS"};
inline constexpr Code kTooFewSharedViews{"TOO_FEW_SHARED_VIEWS"};
inline constexpr Code kAmbiguousOrientation{"AMBIGUOUS_ORIENTATION"};
inline constexpr Code kNotConverged{"NOT_CONVERGED"};
inline constexpr Code kFocalLengthUnobservable{"FOCAL_LENGTH_UNOBSERVABLE"};
inline constexpr Code kCentreUnobservable{"PRINCIPAL_POINT_UNOBSERVABLE"};
inline constexpr Code kUncertainProjection{"UNCERTAIN_PROJECTION"};
inline constexpr Code kUncertainTransform{"UNCERTAIN_TRANSFORM"};
inline constexpr Code kHighResidual{"HIGH_RESIDUAL"};
inline constexpr Code kTooManyOutliers{"TOO_MANY_OUTLIERS"};
inline constexpr Code kWrongLensModel{"WRONG_LENS_MODEL"};
inline constexpr Code kCamerasDisagree{"CAMERAS_DISAGREE"};
inline constexpr Code kChangedDuringRecording{"CHANGED_DURING_RECORDING"};
inline constexpr Code kFailsLeftOutViews{"FAILS_LEFT_OUT_VIEWS"};
inline constexpr Code kWorseThanActive{"WORSE_THAN_ACTIVE"};
inline constexpr Code kLensFolds{"LENS_FOLDS"};
inline constexpr Code kImplausibleLens{"IMPLAUSIBLE_LENS"};
inline constexpr Code kImplausibleLeverArm{"IMPLAUSIBLE_LEVER_ARM"};
inline constexpr Code kImplausibleTarget{"IMPLAUSIBLE_TARGET"};
inline constexpr Code kPoorCoverage{"POOR_COVERAGE"};
inline constexpr Code kViewsRejected{"VIEWS_REJECTED"};
inline constexpr Code kUnreadableImage{"UNREADABLE_IMAGE"};
inline constexpr Code kMarkersNotSurveyed{"MARKERS_NOT_SURVEYED"};
inline constexpr Code kCaptureCutShort{"CAPTURE_CUT_SHORT"};
inline constexpr Code kClockOffset{"CLOCK_OFFSET"};
inline constexpr Code kNoTimeOverlap{"NO_TIME_OVERLAP"};
inline constexpr Code kTimeOffsetNotFound{"TIME_OFFSET_NOT_FOUND"};
inline constexpr Code kUncertainTimeOffset{"UNCERTAIN_TIME_OFFSET"};
inline constexpr Code kMissingMotion{"MISSING_MOTION"};
inline constexpr Code kImuUnits{"IMU_UNITS"};
inline constexpr Code kImuColumnsSwapped{"IMU_COLUMNS_SWAPPED"};
inline constexpr Code kImuLeftHanded{"IMU_LEFT_HANDED"};
inline constexpr Code kWrongGravity{"WRONG_GRAVITY"};
inline constexpr Code kImuSaturated{"IMU_SATURATED"};
inline constexpr Code kImuLogFaults{"IMU_LOG_FAULTS"};
inline constexpr Code kNoiseEstimated{"NOISE_ESTIMATED"};
inline constexpr Code kMotionMisfit{"MOTION_MISFIT"};
inline constexpr Code kUnmodelledEffect{"UNMODELLED_EFFECT"};
inline constexpr Code kChained{"CHAINED"};
inline constexpr Code kKnownPoseDisagrees{"KNOWN_POSE_DISAGREES"};
inline constexpr Code kImuNotAtRest{"IMU_NOT_AT_REST"};
inline constexpr Code kLogTooShort{"LOG_TOO_SHORT"};
inline constexpr Code kUnverified{"UNVERIFIED"};
inline constexpr Code kConverted{"CONVERTED"};
inline constexpr Code kForced{"FORCED"};
}  // namespace code

struct Reason {
  Code code;
  std::string message;  ///< What is wrong, and what to do about it.
  bool blocking;        ///< False for a warning.
};

/// Whether a result may be trusted, and why not.
class Verdict {
 public:
  void refuse(Code code, std::string message) { add({code, std::move(message), true}); }
  void warn(Code code, std::string message) { add({code, std::move(message), false}); }
  void add(Reason reason);

  bool accepted() const { return reasons_.empty() || !reasons_.front().blocking; }
  /// Those that block come first.
  const std::vector<Reason>& reasons() const { return reasons_; }

 private:
  std::vector<Reason> reasons_;
};

/// "a, b, c and 4 more", so that a message stays short on a slow link.
std::string brief_list(const std::vector<std::string>& items);

}  // namespace calibd
