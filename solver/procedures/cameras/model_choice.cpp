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

constexpr double kTied = 1, kRuledOut = 3;  // Standard errors between the left-out costs of two models.
constexpr double kAsGood = 3;               // Half of χ² between two fits.
constexpr double kVague = 4;                // Times another model's sigma.

struct Candidate {
  Rig rig;
  Lens lens;
  LeftOut left_out;
  bool sound;  // Within its model's range, and unfolded wherever points were seen.
  LensParameters twin_gap = LensParameters::Zero();

  const LensModel& model() const { return lens.model(); }
  double sigma(int parameter) const { return std::max(left_out.uncertainty.sigma(parameter), twin_gap[parameter]); }
  double centre_sigma() const { return std::hypot(sigma(2), sigma(3)); }
  /// How loosely it knows its own fx and principal point, as shares of the focal length.
  double looseness() const {
    return std::max(sigma(0) / lens.parameters()[0], centre_sigma() / lens.central_focal_length().x());
  }
};

using Candidates = std::vector<std::optional<Candidate>>;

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
Candidate fit_from(Rig rig, const LensModel& model, const LensParameters& start, std::optional<Eigen::Index> held,
                   const std::stop_token& stop) {
  rig.cameras[0].model = &model;
  rig.cameras[0].parameters = start;
  RigProblem problem(rig);
  if (held) problem.hold(*held, *held + 1);
  problem.group_views(affordable_groups(rig.views.size(), kMaxCoefficients + rig.shape.parameter_count()));
  lm::minimise(problem, {.max_iterations = 30,
                         .initial_damping = 1e-8,
                         .relative_tolerance = 1e-6,
                         .absolute_tolerance = 0.05,
                         .stop = stop});
  LeftOut left_out = problem.leave_out_groups();
  const Lens lens = rig.cameras[0].lens();
  const bool sound = model.allows(lens.parameters().data() + kIntrinsicCount) && std::isfinite(left_out.cost()) &&
                     rig.widest_angle(0) < lens.valid_angle();
  return {std::move(rig), lens, std::move(left_out), sound};
}

Candidate try_model(const Rig& rig, const Lens& fitted, double widest, const LensModel& model,
                    const std::stop_token& stop) {
  const auto loose =
      std::ranges::find_if(model.coefficients, [](const Coefficient& c) { return c.alternative.has_value(); });
  if (loose == model.coefficients.end()) {
    return fit_from(rig, model, &model == &fitted.model() ? fitted.parameters() : imitate(fitted, model, widest), {},
                    stop);
  }
  // The cost along this coefficient is a long, curved valley, often with two dips, and the curvature at the lowest says
  // little of it. So it is fitted from both starts, first held there and then let go.
  std::vector<Candidate> fits;
  for (const bool alternative : {false, true}) {
    const Candidate held = fit_from(rig, model, imitate(fitted, model, widest, alternative),
                                    kIntrinsicCount + (loose - model.coefficients.begin()), stop);
    fits.push_back(fit_from(held.rig, model, held.lens.parameters(), {}, stop));
    fits.push_back(held);
  }
  const auto rank = [](const Candidate& fit) { return std::pair(!fit.sound, fit.left_out.fitted_cost); };
  Candidate best = rank(fits[2]) < rank(fits[0]) ? fits[2] : fits[0];
  for (const Candidate& twin : fits) {
    // One that fits k sigmas worse counts as lying k sigmas away.
    const double sigmas = std::sqrt(std::max(2 * (twin.left_out.fitted_cost - best.left_out.fitted_cost), 1.0));
    if (sigmas < 4)
      best.twin_gap = best.twin_gap.cwiseMax((twin.lens.parameters() - best.lens.parameters()).cwiseAbs() / sigmas);
  }
  return best;
}

using Field = std::vector<const Candidate*>;

const Candidate& simplest_unbeaten(const Field& field) {
  const Candidate& best = *std::ranges::min(field, {}, [](const Candidate* c) { return c->left_out.cost(); });
  Field tied = field;
  std::erase_if(tied,
                [&](const Candidate* c) { return c != &best && clearly_better(best.left_out, c->left_out, kTied); });
  // Fewer coefficients first, and then the order of the table.
  return *std::ranges::min(tied, {},
                           [](const Candidate* c) { return std::pair(c->model().parameter_count(), &c->model()); });
}

const Candidate& pick(const Candidates& candidates) {
  const bool any_sound = std::ranges::any_of(candidates, [](const auto& candidate) { return candidate->sound; });
  Field field;
  for (const auto& candidate : candidates) {
    if (candidate->sound || !any_sound) field.push_back(&*candidate);
  }
  // Where fx or the principal point trades freely against a coefficient, the lens may be right but its numbers mean
  // nothing to a reader. Such a fit is taken only if it rules the others out.
  const double limit = kVague * std::ranges::min(field, {}, &Candidate::looseness)->looseness();
  Field definite = field;
  std::erase_if(definite, [&](const Candidate* c) { return c->looseness() > limit; });
  const Candidate &open = simplest_unbeaten(field), &plain = definite.empty() ? open : simplest_unbeaten(definite);
  return clearly_better(open.left_out, plain.left_out, kRuledOut) ? open : plain;
}

/// How much of a rival's disagreement counts. A wanted model is doubted only for one that rules it out; a chosen one
/// for any that fits as well, and half as much if that one predicts worse.
double standing(const Candidate& rival, const Candidate& chosen, bool wanted) {
  if (!rival.sound) return 0;
  if (wanted) return clearly_better(rival.left_out, chosen.left_out, kRuledOut) ? 1 : 0;
  if (rival.left_out.fitted_cost > chosen.left_out.fitted_cost + kAsGood) return 0;
  return rival.left_out.cost() > chosen.left_out.cost() + kAsGood ? 0.5 : 1;
}

Eigen::Vector4d doubt_in(const Candidate& chosen, bool wanted, const Candidates& candidates) {
  Eigen::Vector4d doubt = Eigen::Vector4d::Zero();
  for (const auto& rival : candidates) {
    // A rival that hardly knows its own principal point differs mostly by its own noise.
    const double weight =
        standing(*rival, chosen, wanted) * std::min(kVague * chosen.centre_sigma() / rival->centre_sigma(), 1.0);
    if (!(weight > 0)) continue;
    Eigen::Vector4d difference = (rival->lens.parameters() - chosen.lens.parameters()).head<4>();
    difference.head<2>() = rival->lens.central_focal_length().array() / chosen.lens.central_focal_length().array() - 1;
    doubt = doubt.cwiseMax(weight * difference.cwiseAbs());
  }
  return doubt;
}

}  // namespace

ModelChoice choose_model(Rig& rig, const LensModel* wanted, int threads, const std::stop_token& stop) {
  const Lens fitted = rig.cameras[0].lens();
  const double widest = rig.widest_angle(0);
  const std::vector<const LensModel*> models = models_to_try(wanted);
  Candidates candidates(models.size());
  parallel_for(models.size(), threads,
               [&](std::size_t i) { candidates[i] = try_model(rig, fitted, widest, *models[i], stop); });

  const double px2_per_cost = 2 * std::pow(rig.cameras[0].noise_px, 2) / std::max(rig.fits()[0].points_used, 1);
  const auto rms_px = [&](double cost) {
    return std::fmin(std::sqrt(px2_per_cost * std::abs(cost)), Uncertainty::kUnknown);
  };
  std::vector<ModelTrial> trials;
  for (const auto& candidate : candidates) {
    trials.push_back(
        {&candidate->model(), rms_px(candidate->left_out.fitted_cost), rms_px(candidate->left_out.cost())});
  }
  const Candidate& chosen =
      wanted == nullptr ? pick(candidates) : *candidates[std::ranges::find(models, wanted) - models.begin()];
  rig = chosen.rig;
  return {trials, doubt_in(chosen, wanted != nullptr, candidates), chosen.twin_gap};
}

void check_model(const std::string& camera, const Lens& lens, const std::vector<ModelTrial>& trials, Verdict& verdict) {
  // To be wrong, a model must fit the views that it has seen worse than another predicts those that it has not.
  const ModelTrial& own = *std::ranges::find(trials, &lens.model(), &ModelTrial::model);
  const ModelTrial& best = *std::ranges::min_element(trials, {}, &ModelTrial::left_out_rms_px);
  const auto worse_by = [&](double ratio) {
    return much_worse(own.rms_px, best.left_out_rms_px, ratio, lens.resolution());
  };
  if (!worse_by(1.1)) return;
  verdict.add({code::kWrongLensModel,
               fmt::format("{}: {} does not suit this lens. It fits to {:.3g} px, where {} reaches {:.3g} px. Solve "
                           "again with that model, or with --model auto.",
                           camera, own.model->name, own.rms_px, best.model->name, best.left_out_rms_px),
               worse_by(1.4)});
}

}  // namespace calibd
