#include "solver/procedures/cameras/check_shape.h"

#include <fmt/core.h>

#include "solver/median.h"
#include "solver/procedures/cameras/shape_choice.h"

namespace calibd {
namespace {

// Printers stretch by a few tenths of a percent. More is likely a mistake in the description, and so in the scale.
constexpr double kOddStretch = 0.008, kWrongStretch = 0.02;

/// By what share the markers are larger than described, when the whole is as large as described.
double marker_excess(const TargetShape& shape) {
  const auto& set = shape.target().markers();
  if (!set) return 0;
  std::vector<double> excess;
  for (int i = 0; i < std::ssize(set->markers); ++i)
    excess.push_back(shape.marker(i).size() / set->markers[i].size() - 1);
  return median(excess);
}

void check_held_shape(const Rig& rig, const Rig& better, const Limits& limits, Verdict& verdict) {
  double change = 0;
  for (std::size_t i = 0; i < rig.cameras.size(); ++i) {
    const double ratio =
        better.cameras[i].lens().central_focal_length().x() / rig.cameras[i].lens().central_focal_length().x();
    change = std::max(change, std::abs(ratio - 1));
  }
  verdict.add({code::kImplausibleTarget,
               fmt::format("The target seems to lie {:.2g} mm RMS from its description, which would change a focal "
                           "length by {:.2g} %; the sigmas allow for that. Solve again with --target-shape {}.",
                           1e3 * better.shape.deviation(), 100 * change,
                           better.shape.kind() == TargetShape::Kind::kFree ? "free" : "bent"),
               change > limits.max_focal_sigma_share});
}

}  // namespace

void check_shape(const Rig& rig, const std::optional<Rig>& better, const Limits& limits, Verdict& verdict) {
  if (rig.shape.kind() == TargetShape::Kind::kSurveyed) return;
  if (better) {
    check_held_shape(rig, *better, limits, verdict);
  } else if (!can_free_points(rig) && point_misplacement(rig) > 4) {
    verdict.warn(code::kImplausibleTarget,
                 "The same points of the target are off in view after view. They are too many to be freed, and the "
                 "sigmas do not cover this. Use a flatter or better measured target.");
  }
  const TargetShape& shape = better ? better->shape : rig.shape;
  if (const double limit = limits.max_target_deviation_share * shape.target().radius(); !(shape.deviation() <= limit)) {
    verdict.refuse(code::kImplausibleTarget,
                   fmt::format("The target's points come out {:.3g} mm RMS from where its description puts them; the "
                               "limit is {:.3g} mm. Check the description, and that the target is flat.",
                               1e3 * shape.deviation(), 1e3 * limit));
  } else if (const double stretch = shape.stretch(); stretch > kOddStretch) {
    verdict.add({code::kImplausibleTarget,
                 fmt::format("The target comes out {:.2g} % longer one way, against the other, than described, so its "
                             "scale is in doubt too. Measure both spacings, and correct the description.",
                             100 * stretch),
                 stretch > kWrongStretch});
  }
  if (const double excess = marker_excess(shape); std::abs(excess) > kOddStretch) {
    verdict.add({code::kImplausibleTarget,
                 fmt::format("The markers come out {:.2g} % {}, against the gaps between them, than described, so the "
                             "scale is in doubt. Measure their size and their spacing, and correct the description.",
                             100 * std::abs(excess), excess > 0 ? "larger" : "smaller"),
                 std::abs(excess) > kWrongStretch});
  }
}

}  // namespace calibd
