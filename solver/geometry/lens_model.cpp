#include "solver/geometry/lens_model.h"

#include <algorithm>
#include <array>

#include "solver/geometry/lens_batch.h"
#include "solver/geometry/lenses/double_sphere.h"
#include "solver/geometry/lenses/equidistant.h"
#include "solver/geometry/lenses/evaluate.h"
#include "solver/geometry/lenses/extended_unified.h"
#include "solver/geometry/lenses/field_of_view.h"
#include "solver/geometry/lenses/omnidirectional.h"
#include "solver/geometry/lenses/radial_tangential.h"

namespace calibd {
namespace {

struct Entry {
  LensModel model;
  BatchProjector project, differentiate;
};

template <class Formula>
constexpr Entry entry(std::string_view name) {
  static_assert(Formula::kCoefficients.size() <= kMaxCoefficients);
  LensModel model{name, Formula::kCoefficients, &lenses::distort_one<Formula>, &Formula::allows};
  if constexpr (requires { Formula::barrier(nullptr, nullptr); }) model.barrier = &Formula::barrier;
  return {model, &lenses::project_many<Formula, false>, &lenses::project_many<Formula, true>};
}

constexpr std::array kEntries = {
    entry<lenses::RadialTangential<4>>("pinhole-radtan"),   //
    entry<lenses::RadialTangential<5>>("pinhole-radtan5"),  //
    entry<lenses::RadialTangential<8>>("pinhole-radtan8"),  //
    entry<lenses::Equidistant>("pinhole-equi"),             //
    entry<lenses::FieldOfView>("pinhole-fov"),              //
    entry<lenses::DoubleSphere>("ds-none"),                 //
    entry<lenses::ExtendedUnified>("eucm-none"),            //
    entry<lenses::Omnidirectional>("omni-radtan"),          //
};

constexpr auto kModels = [] {
  std::array<LensModel, kEntries.size()> models;
  std::ranges::transform(kEntries, models.begin(), &Entry::model);
  return models;
}();

}  // namespace

std::span<const LensModel> lens_models() { return kModels; }

const LensModel* find_lens_model(std::string_view name) {
  const auto* found = std::ranges::find(kModels, name, &LensModel::name);
  return found == kModels.end() ? nullptr : found;
}

BatchProjector batch_projector_of(const LensModel& model, bool with_jacobians) {
  const auto* found = std::ranges::find(kEntries, model.distort, [](const Entry& e) { return e.model.distort; });
  if (found == kEntries.end()) return nullptr;
  return with_jacobians ? found->differentiate : found->project;
}

std::string lens_model_names() {
  std::string names;
  for (const LensModel& model : kModels) names.append(names.empty() ? "" : ", ").append(model.name);
  return names;
}

Result<const LensModel*> choose_lens_model(std::string_view name) {
  const LensModel* found = find_lens_model(name);
  if (found != nullptr || name == "auto") return found;
  return bad_input("there is no lens model \"" + std::string(name) + "\"; choose auto, " + lens_model_names());
}

}  // namespace calibd
