#include "solver/procedures/cameras/adjust.h"

#include <cmath>
#include <numbers>

#include "solver/median.h"
#include "solver/procedures/cameras/rig_problem.h"

namespace calibd {
namespace {

constexpr double kLeastNoise = 0.01;    // px; exact data must not get an infinite weight.
constexpr double kPointSigmas = 4.5;    // One sound point in 25,000 lies further out.
constexpr double kViewSigmas = 4;       // A view is an outlier when half of its points lie further out than this.
constexpr double kLeastOutlier = 0.25;  // px; nearer than this a point is no blunder, however good the others are.
constexpr int kFewestPoints = 4;

enum class Scale {
  kMedian,  // Unmoved by outliers, even far from the solution.
  kRms,  // Of the points within reach of it. Real errors have longer tails than a Gaussian, and this allows for them.
};

double noise_in(const std::vector<double>& squared_errors, double redundancy, Scale scale) {
  double variance = median(squared_errors) / (2 * std::numbers::ln2);  // χ² with two degrees of freedom.
  for (int round = 0; scale == Scale::kRms && round < 3; ++round) {
    double sum = 0, count = 0;
    for (const double error : squared_errors) {
      const bool near = error <= kPointSigmas * kPointSigmas * variance / redundancy;
      sum += near ? error : 0;
      count += near ? 2 : 0;
    }
    variance = sum / std::max(count, 1.0);
  }
  return std::max(std::sqrt(variance / redundancy), kLeastNoise);
}

/// Sets each camera's noise from its errors. Returns the largest factor by which one fell.
double estimate_noise(Rig& rig, Scale scale) {
  std::vector<std::vector<double>> errors(rig.cameras.size());
  for (const View& view : rig.views) {
    for (const Shot& shot : view.shots) {
      std::vector<double>& all = errors[shot.camera];
      for (ShotErrors some(rig, view, shot); some.next();)
        all.insert(all.end(), some.squared().begin(), some.squared().end());
    }
  }
  const double redundancy = rig.redundancy();
  double fall = 0;
  for (std::size_t i = 0; i < errors.size(); ++i) {
    const double noise = noise_in(errors[i], redundancy, scale);
    fall = std::max(fall, rig.cameras[i].noise_px / noise);
    rig.cameras[i].noise_px = noise;
  }
  return fall;
}

/// Returns whether anything changed. A point that fits again is taken back.
bool mark_outliers(Rig& rig) {
  bool changed = false;
  for (View& view : rig.views) {
    for (Shot& shot : view.shots) {
      const double noise = std::max(rig.cameras[shot.camera].noise_px, kLeastOutlier / kPointSigmas);
      const std::vector<double> errors = rig.squared_errors(view, shot);
      const auto within = [&](double sigmas) {
        return [limit = std::min(std::pow(sigmas * noise, 2), kUnprojectable)](double error) { return error < limit; };
      };
      std::vector<bool> kept(errors.size(), false);
      if (std::ranges::count_if(errors, within(kViewSigmas)) >= std::max<long>(kFewestPoints, std::ssize(errors) / 2)) {
        std::transform(errors.begin(), errors.end(), kept.begin(), within(kPointSigmas));
      }
      changed = changed || kept != shot.kept;
      shot.kept = std::move(kept);
    }
  }
  return changed;
}

}  // namespace

lm::Summary adjust(Rig& rig, const std::stop_token& stop) {
  RigProblem problem(rig);
  // The cost is half of χ², so this tolerance leaves every estimate within 1.5 % of its sigma.
  return lm::minimise(problem,
                      {.max_iterations = 200, .initial_damping = 1e-8, .absolute_tolerance = 1e-4, .stop = stop});
}

void adjust_robustly(Rig& rig, const std::stop_token& stop) {
  RigProblem problem(rig, lm::Loss::cauchy(3));
  lm::minimise(problem, {.max_iterations = 25, .initial_damping = 1e-6, .relative_tolerance = 2e-3, .stop = stop});
}

void settle(Rig& rig, const std::stop_token& stop) {
  estimate_noise(rig, Scale::kMedian);
  for (int round = 0; round < 8; ++round) {
    adjust_robustly(rig, stop);
    if (estimate_noise(rig, Scale::kMedian) < 1.5) return;
  }
}

lm::Summary minimise_and_trim(Rig& rig, const std::stop_token& stop) {
  lm::Summary summary;
  for (int round = 0; round < 4; ++round) {
    estimate_noise(rig, Scale::kRms);
    if (!mark_outliers(rig) && round > 0) break;
    summary = adjust(rig, stop);
  }
  return summary;
}

double refit_pose(const Rig& rig, View& view) {
  Rig single{rig.cameras, rig.shape.frozen(), {view}};
  RigProblem problem(single);
  for (int camera = 0; camera < std::ssize(rig.cameras); ++camera) {
    problem.hold_lens(camera);
    problem.hold_pose(camera);
  }
  lm::minimise(problem, {.max_iterations = 20, .initial_damping = 1e-6, .absolute_tolerance = 1e-2});
  view.T_rig_target = single.views[0].T_rig_target;

  double error = 0;
  for (const Shot& shot : view.shots) {
    error += rig.squared_error(view, shot) / std::pow(rig.cameras[shot.camera].noise_px, 2);
  }
  return error;
}

LeftOut leave_out_views(Rig& rig, std::size_t groups) {
  RigProblem problem(rig);
  problem.group_views(groups > 0 ? groups : affordable_groups(rig.views.size(), problem.system().shared.size()));
  problem.linearise();
  return problem.leave_out_groups();
}

}  // namespace calibd
