#pragma once

#include <optional>

#include "solver/assess/limits.h"
#include "solver/assess/verdict.h"
#include "solver/procedures/cameras/cameras.h"
#include "solver/procedures/cameras/rig.h"

namespace calibd {

/// Whether the target resembles its description. `better` is the same rig with a shape that left-out views prefer, if
/// there is one.
void check_shape(const Rig& rig, const std::optional<Rig>& better, const Limits& limits, Verdict& verdict);

/// The surveyed markers that can be trusted, and what is wrong with the others. `uncertainty` is that of the shape.
std::vector<SurveyedMarker> assess_survey(const Rig& rig, const Uncertainty& uncertainty, Verdict& verdict);

}  // namespace calibd
