#include "solver/procedures/cameras/model_choice.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include <fmt/core.h>

#include "solver/parallel.h"
#include "solver/procedures/cameras/adjust.h"
#include "solver/procedures/cameras/rig_problem.h"

namespace calibd {
namespace {

constexpr double kTieErrors = 1;  // Standard errors within which two models are tied.

struct Candidate {
  Rig rig;
  LeftOut left_out;
  bool sound;  // Within its model's range, and unfolded wherever points were seen.

  const LensModel& model() const { return *rig.cameras[0].model; }
};

std::vector<const LensModel*> models_to_try(const LensModel* wanted) {
  std::vector<const LensModel*> models;
  for (const LensModel& model : lens_models()) {
    // Between them, these two follow any radial curve, and decentring.
    const bool general = model.name == "pinhole-equi" || model.name == "pinhole-radtan5";
    if (wanted == nullptr || &model == wanted || general) models.push_back(&model);
  }
  return models;
}

/// All models are fitted to the same points with the same weights, so that their costs compare.
Candidate try_model(Rig rig, const Lens& fitted, double widest, const LensModel& model, const std::stop_token& stop) {
  RigCamera& camera = rig.cameras[0];
  if (camera.model != &model) camera.parameters = imitate(fitted, model, widest);
  camera.model = &model;

  RigProblem problem(rig);
  lm::minimise(problem, {.max_iterations = 30,
                         .initial_damping = 1e-8,
                         .relative_tolerance = 1e-6,
                         .absolute_tolerance = 0.05,
                         .stop = stop});
  LeftOut left_out = problem.leave_out_views(affordable_groups(rig.views.size(), kMaxCoefficients));
  const Lens lens = rig.cameras[0].lens();
  const bool sound = model.allows(lens.parameters().data() + kIntrinsicCount) && std::isfinite(left_out.cost()) &&
                     rig.widest_angle(0) < lens.valid_angle();
  return {std::move(rig), std::move(left_out), sound};
}

const Candidate& simplest_unbeaten(const std::vector<std::optional<Candidate>>& candidates) {
  const auto rank = [](const auto& candidate) { return std::pair(!candidate->sound, candidate->left_out.cost()); };
  const Candidate& best = **std::ranges::min_element(candidates, {}, rank);
  const Candidate* choice = &best;
  for (const auto& candidate : candidates) {
    const auto simplicity = [](const Candidate& c) {
      return std::pair(c.model().parameter_count(), &c.model());  // Then by their place in the table.
    };
    if (candidate->sound && simplicity(*candidate) < simplicity(*choice) &&
        !clearly_better(best.left_out, candidate->left_out, kTieErrors)) {
      choice = &*candidate;
    }
  }
  return *choice;
}

}  // namespace

std::vector<ModelTrial> choose_model(Rig& rig, const LensModel* wanted, int threads, const std::stop_token& stop) {
  const Lens fitted = rig.cameras[0].lens();
  const double widest = rig.widest_angle(0);
  const std::vector<const LensModel*> models = models_to_try(wanted);
  std::vector<std::optional<Candidate>> candidates(models.size());
  parallel_for(models.size(), threads,
               [&](std::size_t i) { candidates[i] = try_model(rig, fitted, widest, *models[i], stop); });

  const double points = std::max(rig.fits()[0].points_used, 1);
  std::vector<ModelTrial> trials;
  for (const auto& candidate : candidates) {
    const double rms = rig.cameras[0].noise_px * std::sqrt(2 * std::max(candidate->left_out.cost(), 0.0) / points);
    trials.push_back({&candidate->model(), rms < Uncertainty::kUnknown ? rms : Uncertainty::kUnknown});
  }
  if (wanted == nullptr) wanted = &simplest_unbeaten(candidates).model();
  rig = std::move(candidates[std::ranges::find(models, wanted) - models.begin()]->rig);
  return trials;
}

void check_model(const std::string& camera, const Lens& lens, const std::vector<ModelTrial>& trials, Verdict& verdict) {
  const ModelTrial& own = *std::ranges::find(trials, &lens.model(), &ModelTrial::model);
  const ModelTrial& best = *std::ranges::min_element(trials, {}, &ModelTrial::left_out_rms_px);
  const auto worse_by = [&](double ratio) {
    return much_worse(own.left_out_rms_px, best.left_out_rms_px, ratio, lens.resolution());
  };
  if (!worse_by(1.1)) return;
  verdict.add({code::kWrongLensModel,
               fmt::format("{}: {} does not suit this lens. It predicts left-out views to {:.3g} px, and {} to {:.3g} "
                           "px. Solve again with that model, or with --model auto.",
                           camera, own.model->name, own.left_out_rms_px, best.model->name, best.left_out_rms_px),
               worse_by(1.4)});
}

}  // namespace calibd
