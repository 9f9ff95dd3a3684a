#include "solver/procedures/depth/depth.h"

#include <fmt/core.h>

#include "solver/median.h"
#include "solver/procedures/arm/conventions.h"
#include "solver/procedures/depth/adjust_survey.h"
#include "solver/procedures/depth/assess_survey.h"
#include "solver/procedures/depth/first_wall.h"
#include "solver/thinned.h"

namespace calibd {
namespace {

using namespace depth;

constexpr int kFewestOnArm = 8, kFewestOnTarget = 5;

Region region_of(const Shot& shot) { return shot.target ? Region(*shot.target) : Region(); }

bool is_another_unit(double scale, double sigma) {
  constexpr double kMost = 1.4;
  return std::abs(scale - 1) > 4 * sigma && !(scale < kMost && scale > 1 / kMost);
}

class Calibration {
 public:
  Calibration(const DepthCamera& camera, const DepthOptions& options, const Progress& progress)
      : camera_(camera), options_(options), progress_(progress), rays_(camera.lens) {}

  void with_arm(const Arm& arm) {
    std::vector<Shot> posed;
    for (const std::int64_t time_ns : camera_.times) {
      if (const auto state = arm.log.at(time_ns)) posed.push_back({time_ns, {}, state->T_base_tool});
    }
    if (std::ssize(posed) < kFewestOnArm && std::ssize(camera_.times) >= kFewestOnArm) {
      return verdict().refuse(
          code::kNoTimeOverlap,
          fmt::format(
              "{} of {}'s {} shots have a pose of {}; {} are needed. Give each shot's pose under its own stamp.",
              posed.size(), camera_.name, camera_.times.size(), arm.name, kFewestOnArm));
    }
    std::vector<ArmShot> facing;
    Survey survey{.has_arm = true, .shots = find_shots(posed, facing), .plane_error = {0.005, 0.5 * kDegree}};
    if (!has_enough(survey, kFewestOnArm)) return;
    const FirstWall wall = find_wall(facing);
    if (!check_wall(wall, survey, facing, arm)) return;
    std::vector<Shot> on_the_wall;
    for (std::size_t i = 0; i < survey.shots.size(); ++i) {
      if (const auto& seen = wall.chosen[i]) on_the_wall.emplace_back(survey.shots[i]).seen = *seen;
    }
    survey.shots = std::move(on_the_wall);
    survey.unknowns = {wall.T_tool_cam, wall.T_base_wall};
    solve(survey, kFewestOnArm);
  }

  void with_target(std::span<const TargetPlane> planes) {
    std::vector<Shot> placed;
    for (const TargetPlane& plane : planes) {
      if (std::ranges::count(camera_.times, plane.time_ns) > 0) placed.push_back({plane.time_ns, {}, {}, plane});
    }
    std::vector<ArmShot> unused;
    Survey survey{.has_arm = false, .shots = find_shots(placed, unused), .plane_error = {3, 3}};
    if (!has_enough(survey, kFewestOnTarget)) return;
    std::vector<double> scales;
    for (const Shot& shot : survey.shots) {
      const Eigen::Vector3d& middle = shot.target.value().T_cam_plane.translation;
      scales.push_back(middle.norm() / shot.seen.distance(middle.normalized()));
    }
    if (const double scale = median(std::move(scales)); is_another_unit(scale, 0))
      return refuse_unit(scale, "the target's size");
    if (options_.size == DepthModelSize::kOffset || check_distances(survey)) solve(survey, kFewestOnTarget);
  }

  Result<DepthEstimate> result() && {
    if (progress_.stop.stop_requested()) return Error{Fault::kCancelled, "the calibration was cancelled"};
    estimate_.figures.shots_left_out = static_cast<int>(camera_.times.size()) - estimate_.figures.shots_used;
    return std::move(estimate_);
  }

 private:
  Verdict& verdict() { return estimate_.verdict; }
  std::optional<TofFrame> read(const Shot& shot) const {
    return progress_.stop.stop_requested() ? std::nullopt : camera_.read(shot.time_ns);
  }

  /// Those that show a plane, each with its largest. `all_planes` gets an entry for each.
  std::vector<Shot> find_shots(const std::vector<Shot>& candidates, std::vector<ArmShot>& all_planes) {
    progress_.report("finding the planes", 0);
    std::vector<Shot> shots;
    for (Shot& shot : thinned(candidates, kMostDepthShots)) {
      const auto frame = read(shot);
      if (!frame) continue;
      ++looked_at_;
      is_radial_ = frame->depth.format.radial;
      std::vector<SeenPlane> planes = find_planes(frame->depth, rays_, region_of(shot));
      if (planes.empty()) continue;
      shot.seen = planes[0];
      all_planes.push_back({shot.T_base_tool, std::move(planes)});
      shots.push_back(std::move(shot));
    }
    return shots;
  }

  bool has_enough(const Survey& survey, int needed) {
    if (looked_at_ < needed) {
      verdict().refuse(code::kTooFewViews,
                       fmt::format("{} has {} shot(s) with stored depth{}; {} are needed, and 30 are better.",
                                   camera_.name, looked_at_, survey.has_arm ? "" : " and a flat target", needed));
    } else if (std::ssize(survey.shots) < std::max(needed, looked_at_ / 3)) {
      verdict().refuse(code::kNoPlane,
                       fmt::format("{}'s depth shows a plane in only {} of {} shots. Let a flat, matt {} fill much of "
                                   "the image, at an exposure that does not saturate it.",
                                   camera_.name, survey.shots.size(), looked_at_, survey.has_arm ? "wall" : "target"));
    }
    return verdict().accepted();
  }

  void refuse_unit(double scale, const char* yardstick) {
    verdict().refuse(code::kDepthUnits, fmt::format("By {0}, distances are {1:.3g} times what {2} measures. Multiply "
                                                    "its `depth_unit_m` by that, or check that {0} is in metres.",
                                                    yardstick, scale, camera_.name));
  }

  bool check_distances(const Survey& survey) {
    constexpr double kLeastRatio = 1.25;
    std::vector<double> ranges;
    ranges.reserve(survey.shots.size());
    for (const Shot& shot : survey.shots)
      ranges.push_back(shot.target ? shot.target->T_cam_plane.translation.norm() : 1 / shot.seen.plane.norm());
    std::ranges::sort(ranges);
    const double nearest = ranges[ranges.size() / 10], furthest = ranges[ranges.size() - 1 - ranges.size() / 10];
    if (furthest >= kLeastRatio * nearest) return true;
    verdict().refuse(code::kOneDistance,
                     fmt::format("{}'s shots are nearly all from {:.2f} to {:.2f} m, which cannot tell an offset from "
                                 "a scale. Add shots over all the distances at which it is to be used.",
                                 camera_.name, nearest, furthest));
    return false;
  }

  bool check_wall(const FirstWall& wall, const Survey& survey, std::vector<ArmShot> facing, const Arm& arm) {
    constexpr double kLeastTilt = 3 * kDegree;
    const auto is_steady = [&](const FirstWall& found) {
      return found.agreeing >= std::max<int>(kFewestOnArm, 2 * std::ssize(facing) / 3) && found.scale > 0;
    };
    if (!check_distances(survey)) return false;
    if (wall.agreeing >= kFewestOnArm && wall.least_tilt < kLeastTilt) {
      verdict().refuse(
          code::kMissingMotion,
          fmt::format("About one axis {} is tilted against the wall by only {:.1f}° RMS, which cannot tell its offset "
                      "from its mount. Add shots that are tilted by 30° up, down, left and right.",
                      camera_.name, wall.least_tilt / kDegree));
      return false;
    }
    if (!is_steady(wall)) {
      verdict().refuse(code::kPosesDoNotFit,
                       fmt::format("No one plane stands still as {} moves: {} of {} shots agree. Check that each pose "
                                   "belongs to its shot, and that all show the same wall.",
                                   arm.name, wall.agreeing, facing.size()));
    } else if (is_another_unit(wall.scale, wall.scale_sigma)) {
      refuse_unit(wall.scale, "the arm's motion");
    }
    if (verdict().accepted()) return true;
    const auto fits = [&](const Arm& mended) {
      for (std::size_t i = 0; i < facing.size(); ++i)
        facing[i].T_base_tool = mended.log.at(survey.shots[i].time_ns).value_or(ArmState{}).T_base_tool;
      const FirstWall other = find_wall(facing);
      return is_steady(other) && std::abs(other.scale - 1) + other.scale_sigma < 0.2;
    };
    arm::name_the_convention(arm, fits, "Or the camera stands beside the arm: then give --fixed-camera", verdict());
    return false;
  }

  /// At first about each shot's own plane, and then about what the estimate predicts.
  void gather(Survey& survey) const {
    constexpr double kSigmas = 3.5;
    const bool is_first = survey.unknowns.errors.empty();
    const DepthModel model = is_first ? DepthModel() : survey.model_of(survey.unknowns);
    Expectation expected{{}, is_first ? nullptr : &model};
    for (int i = 0; i < Noise::kLevels && !is_first; ++i)
      expected.tolerances[i] = kSigmas * std::sqrt(survey.variances[i] + std::pow(survey.patch_error, 2));
    survey.unknowns.errors.resize(survey.shots.size(), Eigen::Vector3d::Zero());
    Noise noise;
    for (std::size_t i = survey.shots.size(); i-- > 0;) {
      Shot& shot = survey.shots[i];
      expected.seen = is_first ? shot.seen
                               : SeenPlane{survey.plane_of(survey.unknowns, shot, survey.unknowns.errors[i]),
                                           survey.unknowns.terms[kBend]};
      const auto frame = read(shot);
      shot.patches = frame ? gather_patches(*frame, rays_, region_of(shot), expected, noise) : std::vector<Patch>();
      if (!shot.patches.empty()) continue;
      survey.shots.erase(survey.shots.begin() + static_cast<int>(i));
      survey.unknowns.errors.erase(survey.unknowns.errors.begin() + static_cast<int>(i));
    }
    survey.variances = noise.variances();
  }

  void solve(Survey& survey, int needed) {
    const std::stop_token& stop = progress_.stop;
    const auto regather = [&] {
      gather(survey);
      return !stop.stop_requested() && has_enough(survey, needed);
    };
    progress_.report("adjusting", 0.2);
    survey.is_radial = is_radial_;
    if (!regather()) return;
    survey.frees_bend = true;
    lay_splines(survey);
    adjust_survey(survey, stop);
    if (!check_kind(survey, camera_.name, verdict())) return;

    progress_.report("choosing the model", 0.6);
    if (!regather()) return;
    survey.frees_bend = false;
    lay_splines(survey);
    adjust_survey(survey, stop);
    choose_smoothing(survey);
    if (!options_.size) choose_size(survey);
    survey.size = options_.size.value_or(survey.size);
    if (survey.size != DepthModelSize::kFull) lay_splines(survey);
    const lm::Summary summary = adjust_survey(survey, stop);
    if (stop.stop_requested()) return;
    assess_survey(survey, camera_, options_, estimate_);
    check_convergence(summary, verdict());
    if (const int dropped = looked_at_ - static_cast<int>(survey.shots.size()); dropped > 0) {
      verdict().add({code::kViewsRejected,
                     fmt::format("{}: {} of {} shots show no plane where the others put it, and were left out. Check "
                                 "that nothing hid it, and that nothing slipped.",
                                 camera_.name, dropped, looked_at_),
                     2 * dropped > looked_at_});
    }
  }

  const DepthCamera& camera_;
  const DepthOptions& options_;
  const Progress& progress_;
  const PixelRays rays_;
  DepthEstimate estimate_;
  int looked_at_ = 0;
  bool is_radial_ = false;
};

}  // namespace

Result<DepthEstimate> calibrate_depth(const DepthCamera& camera, const Arm& arm, const DepthOptions& options,
                                      const Progress& progress) {
  Calibration calibration(camera, options, progress);
  calibration.with_arm(arm);
  return std::move(calibration).result();
}

Result<DepthEstimate> calibrate_depth(const DepthCamera& camera, std::span<const TargetPlane> planes,
                                      const DepthOptions& options, const Progress& progress) {
  Calibration calibration(camera, options, progress);
  calibration.with_target(planes);
  return std::move(calibration).result();
}

}  // namespace calibd
