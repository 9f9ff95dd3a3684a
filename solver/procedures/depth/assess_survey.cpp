#include "solver/procedures/depth/assess_survey.h"

#include <fmt/core.h>

#include "solver/assess/uncertain_pose.h"
#include "solver/procedures/arm/assess_arm.h"
#include "solver/procedures/depth/survey_problem.h"

namespace calibd::depth {
namespace {

using Groups = std::vector<lm::NormalEquations>;

struct Mean {
  double sum = 0, weight = 0;

  void add(double value, double count = 1) {
    sum += count * value;
    weight += count;
  }
  double value() const { return weight > 0 ? sum / weight : 0; }
  double root() const { return std::sqrt(value()); }
};

Uncertainty uncertainty_of(const lm::NormalEquations& whole, const Groups& groups) {
  const Eigen::VectorXd step = whole.solve();
  const auto at_the_minimum = [&](std::size_t i) {
    lm::NormalEquations group = groups[i];
    group.gradient += group.hessian.lazyProduct(step);
    return group;
  };
  return leave_out(whole, groups.size(), at_the_minimum, 1).uncertainty;
}

/// The lens's stated sigma counts always. An arm shows the focal length too, and what it clearly shows counts as well.
void doubt_the_lens(const Survey& survey, const DepthCamera& camera, const Groups& groups, Uncertainty& uncertainty,
                    Verdict& verdict) {
  constexpr double kSigmas = 4, kVisible = 0.001;
  lm::NormalEquations whole = sum_of(survey, groups), pushed = whole;
  pushed.gradient = whole.hessian.col(kFocal);
  const Eigen::VectorXd per_share = pushed.solve();
  uncertainty.widen_along(camera.focal_sigma_share * per_share);
  if (!survey.has_arm) return;

  Survey full = survey;  // What a smaller model leaves would pass for the lens's fault.
  full.size = DepthModelSize::kFull;
  whole = sum_of(full, groups);
  // It also bends the mount, and no scatter between shots shows that.
  if (survey.size != DepthModelSize::kFull) uncertainty.widen_along(whole.solve().head(kFocal));
  whole.held[kFocal] = false;
  const double share = whole.solve()[kFocal];
  if (std::abs(share) < std::max(kSigmas * uncertainty_of(whole, groups).sigma(kFocal), kVisible)) return;
  uncertainty.widen_along(share * per_share);
  verdict.warn(code::kUnmodelledEffect, fmt::format("By the arm's motion, {}'s focal length is {:+.1f} % off. The "
                                                    "sigmas allow for that. Calibrate its lens again.",
                                                    camera.name, -100 * share));
}

/// Returns the mean distance.
double add_fitted_figures(const Survey& survey, const Uncertainty& uncertainty, DepthFigures& figures) {
  constexpr int kSampledPatches = 150;
  std::size_t patches = 0, seen = 0;
  for (const Shot& shot : survey.shots) patches += shot.patches.size();
  Mean distances, errors, misses, noises, variances, shared;
  Eigen::RowVectorXd slopes = Eigen::RowVectorXd::Zero(survey.columns());
  for (std::size_t i = 0; i < survey.shots.size(); ++i) {
    const std::optional<TargetPlane>& target = survey.shots[i].target;
    shared.add(target ? target->shared_sigma : 0);
    survey.visit(survey.unknowns, i, survey.unknowns.errors[i], [&](const Patch& patch, double distance, double miss) {
      const double noise = survey.variances[Noise::level_of(patch.log_amplitude)];
      const Eigen::RowVectorXd own = error_slopes(survey, patch);
      distances.add(distance, patch.count);
      errors.add(patch.measured - distance - miss, patch.count);
      misses.add(miss * miss - noise / patch.count, patch.count);
      noises.add(noise, patch.count);
      slopes += patch.count * own;
      if (seen++ % (patches / kSampledPatches + 1) == 0)
        variances.add(std::pow(uncertainty.sigma_of(own), 2), patch.count);
    });
  }
  figures.offset = errors.value();
  figures.offset_sigma = std::hypot(uncertainty.sigma_of(slopes / errors.weight), shared.value());
  figures.sigma = std::max(std::hypot(variances.root(), shared.value()), figures.offset_sigma);
  figures.noise = noises.root();
  figures.rms = std::sqrt(std::max(misses.value(), 0.0));
  figures.shots_used = static_cast<int>(survey.shots.size());
  figures.pixels_used = std::llround(errors.weight);
  return distances.value();
}

Plot add_left_out_figures(Survey survey, const Groups& groups, const std::string& camera, DepthFigures& figures) {
  Plot plot{Plot::Kind::kDepthError, camera, {}};
  const lm::NormalEquations whole = sum_of(survey, groups);
  std::array<Mean, 2> squares, steps;  // Raw, and corrected.
  for (std::size_t group = 0; group < groups.size(); ++group) {
    const Unknowns without = survey.unknowns.moved(step_without(whole, groups[group]));
    for (std::size_t i = group; i < survey.shots.size(); i += groups.size()) {
      survey.predict(without, i, Eigen::Vector3d::Zero());
      Mean brightness;
      for (const Patch& patch : survey.shots[i].patches) brightness.add(patch.log_amplitude, patch.count);
      std::array<Mean, 2> dark, bright, own;
      Mean range;
      survey.visit(without, i, Eigen::Vector3d::Zero(), [&](const Patch& patch, double distance, double miss) {
        range.add(distance, patch.count);
        for (int which = 0; const double error : {patch.measured - distance, miss}) {
          own.at(which).add(error * error, patch.count);
          squares.at(which).add(error * error, patch.count);
          (patch.log_amplitude < brightness.value() ? dark : bright).at(which++).add(error, patch.count);
        }
      });
      if (range.weight > 0) plot.add({range.value(), own[0].root(), own[1].root()});
      for (int which = 0; which < 2 && dark[0].weight * bright[0].weight > 0; ++which)
        steps.at(which).add(std::pow(bright.at(which).value() - dark.at(which).value(), 2));
    }
  }
  figures.raw_rms = squares[0].root();
  figures.left_out_rms = squares[1].root();
  figures.raw_step = steps[0].root();
  figures.left_out_step = steps[1].root();
  return plot;
}

/// Where the error changes about as fast as the distance, two distances measure alike.
void check_invertible(const DepthModel& model, const std::string& camera, Verdict& verdict) {
  constexpr double kSteepest = 0.7;
  const Eigen::Index steps = model.coefficients.rows() - 1;
  const double slope =
      (model.coefficients.bottomRows(steps) - model.coefficients.topRows(steps)).cwiseAbs().maxCoeff() *
      model.distance.intervals / (model.distance.high - model.distance.low);
  if (slope <= kSteepest) return;
  verdict.refuse(code::kImplausibleDepth,
                 fmt::format("{}'s error changes by up to {:.0f} % of the distance moved, so it cannot be undone. Keep "
                             "to distances at which the phase does not wrap.",
                             camera, 100 * slope));
}

/// Between two groups of shots, the splines have only their penalty to go by.
void check_gaps(const Survey& survey, const std::string& camera, Verdict& verdict) {
  constexpr double kWidest = 0.2;
  std::vector<double> distances;
  for (const Shot& shot : survey.shots)
    std::ranges::transform(shot.patches, std::back_inserter(distances), &Patch::predicted);
  std::ranges::sort(distances);
  const auto gap = std::ranges::adjacent_find(distances, [](double near, double far) { return far - near > kWidest; });
  if (gap == distances.end() || survey.size != DepthModelSize::kFull) return;
  verdict.refuse(
      code::kUncertainDepth,
      fmt::format(
          "{} saw nothing from {:.2f} to {:.2f} m, so its error there is unknown. Add shots at those distances.",
          camera, gap[0], gap[1]));
}

void check_figures(const DepthFigures& figures, double distance, const std::string& camera, const DepthOptions& options,
                   Verdict& verdict) {
  constexpr double kWorthAWord = 0.002;
  if (!(figures.rms <= options.max_rms_share * distance)) {
    verdict.refuse(code::kHighResidual,
                   fmt::format("{}'s corrected depth is {:.1f} mm RMS from flat; the limit is {:.1f} mm. Use a flat, "
                               "matt wall away from corners, and the full model.",
                               camera, 1e3 * figures.rms, 1e3 * options.max_rms_share * distance));
  }
  if (!(figures.sigma <= options.max_sigma_share * distance)) {
    verdict.refuse(code::kUncertainDepth,
                   fmt::format("{}'s correction is uncertain by {:.1f} mm; the limit is {:.1f} mm. Add shots at other "
                               "distances and tilts, and calibrate the lens on a larger target.",
                               camera, 1e3 * figures.sigma, 1e3 * options.max_sigma_share * distance));
  } else if (figures.offset_sigma > std::max(std::abs(figures.offset) / 2, kWorthAWord * distance)) {
    verdict.warn(code::kUncertainDepth,
                 fmt::format("{}'s offset is {:+.0f} ± {:.0f} mm, so not even its sign is known. It follows the focal "
                             "length: calibrate the lens on a larger, flat target.",
                             camera, 1e3 * figures.offset, 1e3 * figures.offset_sigma));
  }
}

DepthEstimate::OnArm place_on_arm(const Survey& survey, const Uncertainty& uncertainty, const std::string& camera,
                                  const DepthOptions& options, Verdict& verdict) {
  const Pose& wall = survey.unknowns.T_base_wall;
  const Eigen::Vector3d normal = wall.rotation.col(2);
  DepthEstimate::OnArm placed{
      UncertainPose::at(survey.unknowns.T_tool_cam, kMount, survey.columns()).estimate("tool", camera, uncertainty),
      {normal.x(), normal.y(), normal.z(), normal.dot(wall.translation)},
      uncertainty.sigma(kWall + 2),
      survey.plane_error};
  arm::check_arm_error("The arm", placed.error, options.most_arm_error, verdict);
  arm::check_camera_pose(placed.T_tool_cam, uncertainty.block(kMount + 3, 3),
                         "Add shots that face the wall, and others that are tilted by 35° or more, each way.",
                         options.limits, verdict);
  return placed;
}

}  // namespace

bool check_kind(const Survey& survey, const std::string& camera, Verdict& verdict) {
  constexpr double kClearly = 0.55, kSigmas = 4;
  const Groups groups = evidence_of(survey);
  const double bend = survey.unknowns.terms[kBend], sigma = uncertainty_of(sum_of(survey, groups), groups).sigma(kBend);
  if ((survey.is_radial ? bend : -bend) < std::max(kClearly, kSigmas * sigma)) return true;
  verdict.refuse(code::kDepthKind,
                 fmt::format("Planes are flat only if {}'s depth is {}. Give `depth_kind: {}` in its sensor.yaml.",
                             camera, survey.is_radial ? "z, along the optical axis" : "the distance along each ray",
                             survey.is_radial ? "z" : "radial"));
  return false;
}

void assess_survey(const Survey& survey, const DepthCamera& camera, const DepthOptions& options,
                   DepthEstimate& estimate) {
  const Groups groups = evidence_of(survey);
  Uncertainty uncertainty = uncertainty_of(sum_of(survey, groups), groups);
  doubt_the_lens(survey, camera, groups, uncertainty, estimate.verdict);
  estimate.size = survey.size;
  check_invertible(estimate.model.emplace(survey.model_of(survey.unknowns)), camera.name, estimate.verdict);
  const double distance = add_fitted_figures(survey, uncertainty, estimate.figures);
  estimate.plots.push_back(add_left_out_figures(survey, groups, camera.name, estimate.figures));
  check_gaps(survey, camera.name, estimate.verdict);
  check_figures(estimate.figures, distance, camera.name, options, estimate.verdict);
  if (survey.has_arm) estimate.on_arm = place_on_arm(survey, uncertainty, camera.name, options, estimate.verdict);
}

}  // namespace calibd::depth
