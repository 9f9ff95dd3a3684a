#include "solver/procedures/reprojection/target_check.h"

#include <algorithm>

#include <fmt/core.h>

#include "solver/assess/fit_map.h"
#include "solver/geometry/first_pose.h"
#include "solver/median.h"
#include "solver/procedures/reprojection/resect.h"
#include "solver/thinned.h"

namespace calibd {
namespace {

using reprojection::Miss, reprojection::Sight;

constexpr std::size_t kLeastPoints = 12, kMostViews = 100;

/// One camera's sighting, without its outliers, and the pose that fits it.
struct View {
  std::vector<Sight> sights;
  Pose T_cam_target;
  int rejected;
};
using Views = std::map<std::int64_t, View>;

std::optional<View> view_of(const Target& target, const Lens& lens, const Sighting& sighting) {
  std::vector<Sight> sights;
  Bearings bearings;
  for (const Corner& corner : sighting.corners) {
    const auto ray = lens.unproject(corner.pixel);
    if (!ray || target.is_loose(corner.point)) continue;
    sights.push_back({&lens, {}, target.points()[corner.point], corner.pixel});
    bearings.points.push_back(sights.back().point);
    bearings.rays.push_back(*ray);
  }
  const auto guess = sights.size() < kLeastPoints ? std::nullopt : robust_pose(bearings);
  if (!guess) return std::nullopt;

  const Pose pose = resect(sights, *guess, true);
  std::vector<double> misses;
  misses.reserve(sights.size());
  for (const Sight& sight : sights) misses.push_back(Miss(sight, pose).px.norm());
  const double gate = std::max(5 * median(std::move(misses)), 1.0);
  const auto rejected = std::erase_if(sights, [&](const Sight& sight) { return Miss(sight, pose).px.norm() > gate; });
  return View{sights, resect(sights, pose, false), static_cast<int>(rejected)};
}

Views views_of(const Target& target, const Lens& lens, const std::vector<Sighting>& all, const std::stop_token& stop) {
  Views views;
  for (const Sighting& sighting : thinned(all, kMostViews)) {
    if (stop.stop_requested()) break;
    if (auto view = view_of(target, lens, sighting)) views.emplace(sighting.time_ns, std::move(*view));
  }
  return views;
}

/// A lens's error is smooth, so what differs between neighbouring points is noise. This is its share of the squares.
double squared_noise(const View& view, const std::vector<Miss>& misses) {
  double sum = 0;
  for (std::size_t i = 0; i < misses.size(); ++i) {
    const auto distance = [&](const Sight& other) {
      return &other == &view.sights[i] ? HUGE_VAL : (other.pixel - view.sights[i].pixel).squaredNorm();
    };
    const auto nearest = std::ranges::min_element(view.sights, {}, distance) - view.sights.begin();
    sum += (misses[i].px - misses[nearest].px).squaredNorm() / 2;
  }
  return sum;
}

CameraCheck measure(const std::string& name, const Views& views) {
  constexpr double kLeastNoise = 0.05;  // px
  CameraCheck check{name};
  double noise = 0, information = 1e-9, gradient = 0;
  for (const auto& [time, view] : views) {
    std::vector<Miss> misses;
    Matrix6d hessian = Matrix6d::Zero();
    Vector6d coupling = Vector6d::Zero();
    for (const Sight& sight : view.sights) {
      const Miss& miss = misses.emplace_back(sight, view.T_cam_target);
      hessian += miss.by_pose.transpose() * miss.by_pose;
      coupling += miss.by_pose.transpose() * miss.by_focal_share;
      check.fit.squared_error += miss.px.squaredNorm();
    }
    // What a longer focal length would do, once the pose has made up for it.
    const Vector6d step = hessian.ldlt().solve(coupling);
    for (const Miss& miss : misses) {
      const Eigen::Vector2d slope = miss.by_focal_share - miss.by_pose * step;
      information += slope.squaredNorm();
      gradient += slope.dot(miss.px);
    }
    noise += squared_noise(view, misses);
    ++check.fit.views_used;
    check.fit.points_used += static_cast<int>(misses.size());
    check.fit.points_rejected += view.rejected;
  }
  check.excess_px = std::sqrt(std::max(check.fit.squared_error - noise, 0.0) / check.fit.points_used);
  check.focal_change = {-gradient / information, std::max(check.fit.rms_px(), kLeastNoise) / std::sqrt(information)};
  return check;
}

FitMap map_of(const Views& views, Resolution resolution) {
  FitMap map(resolution);
  for (const auto& [time_ns, view] : views) {
    for (const Sight& sight : view.sights)
      map.add(time_ns, sight.pixel, Miss(sight, view.T_cam_target).px.squaredNorm());
  }
  return map;
}

/// What two views lose by having to share one pose. The second may be numbered in any of the target's ways.
double loss_in_common(const Target& target, const View& first, const View& second, const Pose& T_second_first) {
  double least = HUGE_VAL;
  for (const Symmetry& symmetry : target.symmetries()) {
    std::vector<Sight> both = first.sights;
    for (const Sight& sight : second.sights)
      both.push_back({sight.lens, T_second_first, symmetry.motion * sight.point, sight.pixel});
    least = std::min(least, squared_error(both, resect(both, first.T_cam_target, false)));
  }
  return least - squared_error(first.sights, first.T_cam_target) - squared_error(second.sights, second.T_cam_target);
}

/// From views of the moments at which both cameras knew which points they saw.
std::optional<double> pose_excess(const Target& target, const CalibratedCamera& first, const CalibratedCamera& second,
                                  const Pose& T_second_first, const std::stop_token& stop) {
  if (!first.lens || !second.lens) return std::nullopt;
  std::map<std::int64_t, const Sighting*> firsts;
  for (const Sighting& sighting : first.seen.sightings) {
    if (!sighting.unanchored) firsts.emplace(sighting.time_ns, &sighting);
  }
  std::vector<const Sighting*> shared;
  for (const Sighting& sighting : second.seen.sightings) {
    if (!sighting.unanchored && firsts.contains(sighting.time_ns)) shared.push_back(&sighting);
  }
  double loss = 0, points = 0;
  for (const Sighting* sighting : thinned(shared, kMostViews)) {
    if (stop.stop_requested()) break;
    const auto one = view_of(target, *first.lens, *firsts.at(sighting->time_ns)),
               other = view_of(target, *second.lens, *sighting);
    if (!one || !other) continue;
    loss += loss_in_common(target, *one, *other, T_second_first);
    points += static_cast<double>(one->sights.size() + other->sights.size());
  }
  if (points == 0) return std::nullopt;
  return std::sqrt(std::max(loss, 0.0) / points);
}

/// Whether so large an excess cannot come from the noise of that many points.
bool stands_out(double excess_px, const Fit& fit) {
  const double squared_noise = fit.squared_error / fit.points_used - excess_px * excess_px;
  return excess_px * excess_px > 5 * squared_noise / std::sqrt(fit.points_used);
}

void judge_lens(CameraCheck& check, double limit_px, const Limits& limits, Verdict& verdict) {
  const auto [change, sigma] = check.focal_change;
  const Fit& fit = check.fit;
  if (check.excess_px > limit_px && stands_out(check.excess_px, fit)) {
    check.health = Health::kDrifted;
    verdict.refuse(code::kDrifted,
                   fmt::format("{}: the target reprojects {:.2f} px off, beyond its noise (limit {:g}). "
                               "Calibrate the lens again, unless the target is bent",
                               check.name, check.excess_px, limit_px));
  } else if (check.excess_px > limit_px || fit.rms_px() > 3 * limit_px ||
             fit.points_rejected > limits.max_rejected_share * fit.points_used) {
    verdict.refuse(code::kHighResidual, fmt::format("{}: its points scatter by {:.2f} px, and {} fit not at all, which "
                                                    "could hide a drift. Look at the target at rest, in better light",
                                                    check.name, fit.rms_px(), fit.points_rejected));
  } else if (std::abs(change) + 2 * sigma > limits.max_focal_sigma_share) {
    verdict.refuse(code::kUncertainDrift,
                   fmt::format("{}: the target reprojects to {:.2f} px, but the focal length may have changed, by "
                               "{:+.1f} ± {:.1f} %. Add nearer views, tilted by 20° or more",
                               check.name, fit.rms_px(), 100 * change, std::min(100 * sigma, 99.0)));
  } else {
    check.health = Health::kHealthy;
  }
}

/// Holds the camera that was checked last against each before it. Only its worst disagreement is given as a reason.
void judge_poses(const Target& target, std::span<const CalibratedCamera* const> cameras, double limit_px,
                 TargetCheck& check, const std::stop_token& stop) {
  const CalibratedCamera& last = *cameras.back();
  const double bound_px = std::max(limit_px, check.cameras.back().fit.rms_px());
  PairCheck worst;
  for (const CalibratedCamera* earlier : cameras.first(cameras.size() - 1)) {
    const auto pose = last.T_cam_earlier.find(earlier->seen.name);
    if (pose == last.T_cam_earlier.end()) continue;
    const auto excess_px = pose_excess(target, *earlier, last, pose->second, stop);
    if (!excess_px) continue;
    check.pairs.push_back({earlier->seen.name, last.seen.name, *excess_px, *excess_px > bound_px});
    if (*excess_px > worst.excess_px) worst = check.pairs.back();
  }
  if (!worst.drifted) return;
  check.verdict.refuse(code::kDrifted,
                       fmt::format("{} and {} disagree on where the target is, by {:.2f} px (limit {:g}). "
                                   "Calibrate their pose again",
                                   worst.first, worst.second, worst.excess_px, limit_px));
}

/// Names one of each group of cameras that no comparison joins to those before it.
void warn_of_unchecked_poses(std::span<const CalibratedCamera* const> cameras, TargetCheck& check) {
  std::set<std::string> covered;
  for (const CalibratedCamera* camera : cameras) {
    const std::string& name = camera->seen.name;
    const bool is_apart = !covered.empty() && !covered.contains(name);
    covered.merge(joined_to(name, check.pairs));
    if (!is_apart) continue;
    const auto known = std::ranges::find_if(
        check.cameras, [&](const CameraCheck& other) { return camera->T_cam_earlier.contains(other.name); });
    if (known != check.cameras.end()) {
      check.verdict.warn(code::kNoSharedViews,
                         fmt::format("{} and {} never saw the target at one moment, so their pose is not checked. Show "
                                     "all of it to both at once",
                                     known->name, name));
    } else {
      check.verdict.warn(code::kMissingCalibration,
                         fmt::format("The pose between {} and {} is unknown or stale, and is not checked. Calibrate "
                                     "them together",
                                     check.cameras[0].name, name));
    }
  }
}

Health worst_of(const TargetCheck& check) {
  if (std::ranges::count(check.cameras, Health::kDrifted, &CameraCheck::health) > 0 ||
      std::ranges::any_of(check.pairs, &PairCheck::drifted))
    return Health::kDrifted;
  return check.verdict.accepted() ? Health::kHealthy : Health::kInconclusive;
}

}  // namespace

std::set<std::string> joined_to(const std::string& camera, std::span<const PairCheck> pairs) {
  std::set<std::string> joined = {camera};
  for (std::size_t before = 0; before < joined.size();) {
    before = joined.size();
    for (const PairCheck& pair : pairs) {
      if (joined.contains(pair.first) || joined.contains(pair.second)) joined.insert({pair.first, pair.second});
    }
  }
  return joined;
}

TargetCheck check_on_target(const Target& target, std::span<const CalibratedCamera> cameras,
                            const TargetCheckOptions& options, const Progress& progress) {
  TargetCheck check;
  std::vector<const CalibratedCamera*> checked;
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    const CalibratedCamera& camera = cameras[i];
    progress.report("reprojecting", static_cast<double>(i) / static_cast<double>(cameras.size()));
    if (!camera.lens) {
      check.verdict.refuse(
          code::kMissingCalibration,
          camera.seen.name + " has no known lens. Give it in camchain.yaml, or for a capture activate one");
      continue;
    }
    const Views views = views_of(target, *camera.lens, camera.seen.sightings, progress.stop);
    if (views.empty()) {
      check.verdict.warn(code::kTooFewViews,
                         camera.seen.name + " did not see the target, and is not checked. Bring it into its view too");
      continue;
    }
    const double limit_px = options.max_reprojection_px * pixel_allowance(camera.seen.resolution);
    CameraCheck& one = check.cameras.emplace_back(measure(camera.seen.name, views));
    map_of(views, camera.seen.resolution).plot(one.name, check.plots);
    judge_lens(one, limit_px, options.limits, check.verdict);
    checked.push_back(&camera);
    judge_poses(target, checked, limit_px, check, progress.stop);
  }
  warn_of_unchecked_poses(checked, check);
  if (check.cameras.empty() && check.verdict.accepted()) {
    check.verdict.refuse(code::kTooFewViews,
                         fmt::format("no camera saw {} points of the target. Move nearer", kLeastPoints));
  }
  check.health = worst_of(check);
  return check;
}

}  // namespace calibd
