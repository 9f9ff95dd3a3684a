#include "solver/geometry/lens_model.h"

#include <algorithm>
#include <array>

#include "solver/geometry/lenses/double_sphere.h"
#include "solver/geometry/lenses/equidistant.h"
#include "solver/geometry/lenses/extended_unified.h"
#include "solver/geometry/lenses/field_of_view.h"
#include "solver/geometry/lenses/omnidirectional.h"
#include "solver/geometry/lenses/radial_tangential.h"

namespace calibd {
namespace {

template <class Formula>
constexpr LensModel model(std::string_view name) {
  static_assert(Formula::kCoefficients.size() <= kMaxCoefficients);
  LensModel entry{name, Formula::kCoefficients, &Formula::distort, &Formula::allows};
  if constexpr (requires { Formula::barrier(nullptr, nullptr); }) entry.barrier = &Formula::barrier;
  return entry;
}

constexpr std::array kModels = {
    model<lenses::RadialTangential<4>>("pinhole-radtan"),   //
    model<lenses::RadialTangential<5>>("pinhole-radtan5"),  //
    model<lenses::RadialTangential<8>>("pinhole-radtan8"),  //
    model<lenses::Equidistant>("pinhole-equi"),             //
    model<lenses::FieldOfView>("pinhole-fov"),              //
    model<lenses::DoubleSphere>("ds-none"),                 //
    model<lenses::ExtendedUnified>("eucm-none"),            //
    model<lenses::Omnidirectional>("omni-radtan"),          //
};

}  // namespace

std::span<const LensModel> lens_models() { return kModels; }

const LensModel* find_lens_model(std::string_view name) {
  const auto* found = std::ranges::find(kModels, name, &LensModel::name);
  return found == kModels.end() ? nullptr : found;
}

std::string lens_model_names() {
  std::string names;
  for (const LensModel& entry : kModels) names.append(names.empty() ? "" : ", ").append(entry.name);
  return names;
}

Result<const LensModel*> choose_lens_model(std::string_view name) {
  const LensModel* found = find_lens_model(name);
  if (found != nullptr || name == "auto") return found;
  return bad_input("there is no lens model \"" + std::string(name) + "\"; choose auto, " + lens_model_names());
}

}  // namespace calibd
