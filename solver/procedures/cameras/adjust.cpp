#include "solver/procedures/cameras/adjust.h"

#include <cmath>
#include <numbers>

#include "solver/median.h"
#include "solver/procedures/cameras/rig_problem.h"

namespace calibd {
namespace {

constexpr double kLeastNoise = 0.01;  // px; no detector is better, and exact data must not make every point an outlier.
constexpr double kPointSigmas = 4.5;  // One sound point in 25,000 lies further out.
constexpr double kViewSigmas = 4;     // A view is an outlier when half of its points lie further out than this.
constexpr int kFewestPoints = 4;

/// Sets each camera's noise from its median error, which outliers do not move. Returns the largest factor of a fall.
double estimate_noise(Rig& rig) {
  std::vector<std::vector<double>> errors(rig.cameras.size());
  for (const View& view : rig.views) {
    for (const Shot& shot : view.shots) {
      rig.visit_errors(view, shot, [&](std::size_t /*corner*/, double error) { errors[shot.camera].push_back(error); });
    }
  }
  const double median_per_variance = 2 * std::numbers::ln2 * rig.redundancy();  // χ² with two degrees of freedom.
  double fall = 0;
  for (std::size_t i = 0; i < errors.size(); ++i) {
    const double noise = std::max(std::sqrt(median(std::move(errors[i])) / median_per_variance), kLeastNoise);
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
      const double noise = rig.cameras[shot.camera].noise_px;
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
  estimate_noise(rig);
  for (int round = 0; round < 8; ++round) {
    adjust_robustly(rig, stop);
    if (estimate_noise(rig) < 1.5) return;
  }
}

lm::Summary minimise_and_trim(Rig& rig, const std::stop_token& stop) {
  lm::Summary summary;
  for (int round = 0; round < 4; ++round) {
    estimate_noise(rig);
    const bool changed = mark_outliers(rig);
    summary = adjust(rig, stop);
    if (!changed && round > 0) break;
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
  problem.linearise();
  return problem.leave_out_views(groups > 0 ? groups
                                            : affordable_groups(rig.views.size(), problem.system().shared.size()));
}

}  // namespace calibd
