#include "solver/procedures/cameras/check_shape.h"

#include <fmt/core.h>

#include "solver/median.h"
#include "solver/procedures/cameras/shape_choice.h"

namespace calibd {
namespace {

// Printers stretch by a few tenths of a percent. More is likely a mistake in the description, and so in the scale.
constexpr double kOddStretch = 0.008, kWrongStretch = 0.02;

/// By what share each marker is larger than described.
std::vector<double> excess_sizes(const TargetShape& shape) {
  const auto& set = shape.target().markers();
  std::vector<double> excess(set ? set->markers.size() : 0);
  for (int i = 0; set && i < std::ssize(excess); ++i) excess[i] = shape.marker(i).size() / set->markers[i].size() - 1;
  return excess;
}

/// For each marker, the share of its points that were rejected.
std::vector<double> rejected_shares(const Rig& rig) {
  std::vector<double> rejected(rig.shape.points().size() / 4), seen(rejected.size());
  for (const View& view : rig.views) {
    for (const Shot& shot : view.shots) {
      for (std::size_t i = 0; i < shot.kept.size(); ++i) {
        seen[shot.point(i) / 4] += 1;
        rejected[shot.point(i) / 4] += shot.kept[i] ? 0 : 1;
      }
    }
  }
  for (std::size_t i = 0; i < seen.size(); ++i) rejected[i] = seen[i] > 0 ? rejected[i] / seen[i] : 1;
  return rejected;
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
  if (const double excess = median(excess_sizes(shape)); std::abs(excess) > kOddStretch) {
    verdict.add({code::kImplausibleTarget,
                 fmt::format("The markers come out {:.2g} % {}, against the gaps between them, than described, so the "
                             "scale is in doubt. Measure their size and their spacing, and correct the description.",
                             100 * std::abs(excess), excess > 0 ? "larger" : "smaller"),
                 std::abs(excess) > kWrongStretch});
  }
}

std::vector<SurveyedMarker> assess_survey(const Rig& rig, const Uncertainty& uncertainty, Verdict& verdict) {
  constexpr double kMostRejected = 0.25;
  const std::vector<double> excess = excess_sizes(rig.shape), rejected = rejected_shares(rig);
  std::vector<SurveyedMarker> surveyed;
  std::vector<double> sizes;
  bool any_anchor = false;
  std::vector<std::string> misfits, missized;
  for (int i = 0; i < std::ssize(excess); ++i) {
    const auto first = rig.shape.marker_parameters_of(4 * i);
    if (!first) {
      any_anchor = any_anchor || rejected[i] <= kMostRejected;
      continue;
    }
    const Marker marker = rig.shape.marker(i);
    if (rejected[i] > kMostRejected) {
      misfits.push_back(std::to_string(marker.id));
      continue;
    }
    sizes.push_back(excess[i]);
    if (std::abs(excess[i]) > kWrongStretch)
      missized.push_back(fmt::format("{} by {:+.1f} %", marker.id, 100 * excess[i]));
    surveyed.push_back(
        {marker, {uncertainty.sigma(*first + 3), uncertainty.sigma(*first + 4), uncertainty.sigma(*first + 5)}});
  }

  if (!any_anchor) {
    verdict.refuse(code::kImplausibleTarget,
                   "No placed marker fits the surveyed ones, so nothing holds their frame and scale. Check the placed "
                   "markers' corners, and all sizes.");
  }
  if (!misfits.empty()) {
    verdict.warn(code::kMarkersNotSurveyed, fmt::format("Markers {} fit no one place, and are not reported. Check "
                                                        "their sizes, and that they are flat and did not move.",
                                                        brief_list(misfits)));
  }
  if (const double usual = median(sizes); std::abs(usual) > kOddStretch) {
    verdict.add(
        {code::kImplausibleTarget,
         fmt::format("The surveyed markers come out {:.2g} % {} than described, going by the placed ones, so the "
                     "scale is in doubt. Measure both kinds, and correct the description.",
                     100 * std::abs(usual), usual > 0 ? "larger" : "smaller"),
         std::abs(usual) > kWrongStretch});
  } else if (!missized.empty()) {
    verdict.warn(code::kImplausibleTarget,
                 fmt::format("Some markers differ from their described size: {}. Measure them.", brief_list(missized)));
  }
  return surveyed;
}

}  // namespace calibd
