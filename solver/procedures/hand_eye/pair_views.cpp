#include "solver/procedures/hand_eye/pair_views.h"

#include <algorithm>

#include "solver/geometry/rigid_fit.h"
#include "solver/procedures/shots/find_shots.h"
#include "solver/procedures/shots/lens_alone.h"
#include "solver/thinned.h"

namespace calibd::hand_eye {
namespace {

/// The arm's motion may yet make up for these, and the adjustment judges them anew.
bool is_mere_doubt(const Code& cause) {
  return cause == code::kFocalLengthUnobservable || cause == code::kCentreUnobservable ||
         cause == code::kUncertainProjection || cause == code::kFailsLeftOutViews;
}

std::optional<Lens> calibrate_lens(const Target& target, const CameraSightings& seen,
                                   const std::vector<const Sighting*>& sightings, const HandEyeOptions& options,
                                   const std::stop_token& stop, Verdict& verdict) {
  const auto lens = motion::calibrate_alone(target, seen, sightings, options.limits, options.threads, stop);
  for (const Reason& reason : lens.refusals) {
    if (!lens.lens || !is_mere_doubt(reason.code)) verdict.add(reason);
  }
  return lens.lens;
}

/// A small board looks much the same tilted either way. Its depth tells which way it is.
void start_from_depth(const motion::Boards& boards, const motion::MountedCamera& optics, const Lens& lens,
                      const std::vector<double>& depths, bool are_radial, Shot& shot) {
  std::vector<PointPair> pairs;
  const std::vector<Corner>& corners = shot.sighting->corners;
  for (std::size_t i = 0; i < std::min(corners.size(), depths.size()); ++i) {
    const auto ray = lens.unproject(corners[i].pixel);
    if (shot.kept[i] && depths[i] > 0 && ray && ray->z() > 0)
      pairs.push_back({depths[i] / (are_radial ? 1 : ray->z()) * *ray, point_of(boards, shot, corners[i])});
  }
  const auto fitted = fit_rigidly(pairs);
  Shot again = shot;
  if (fitted && resect(boards, optics, *fitted, again) && again.own_points >= shot.own_points &&
      again.own_squared_error <= 2 * shot.own_squared_error)
    shot = std::move(again);
}

/// How far the angle between two views is from that between the arm's poses, on average over some pairs.
double angle_misfit(const Target& target, const std::vector<Shot>& shots, const ArmLog& log, double offset) {
  constexpr double kMost = 5 * kDegree;
  constexpr std::size_t kEnough = 80;
  double sum = 0;
  for (std::size_t k = 0; k < kEnough; ++k) {
    const Shot &a = shots[k * shots.size() / kEnough], &b = shots[(k * 29 + 7) % kEnough * shots.size() / kEnough];
    const auto at_a = log.at(a.sighting->time_ns, offset), at_b = log.at(b.sighting->time_ns, offset);
    double least = kMost;
    for (std::size_t i = 0; at_a && at_b && i < target.symmetries().size(); ++i) {
      const double seen = move_between(a.T_cam_board, b.T_cam_board * target.symmetries()[i].motion).head<3>().norm();
      least = std::min(least, std::abs(seen - move_between(at_a->T_base_tool, at_b->T_base_tool).head<3>().norm()));
    }
    sum += least;
  }
  return sum / kEnough;
}

}  // namespace

std::optional<Viewer> prepare_viewer(const motion::Boards& boards, const ArmCamera& camera, const ArmLog& log,
                                     const HandEyeOptions& options, const std::stop_token& stop, Verdict& verdict) {
  const CameraSightings& seen = camera.seen;
  std::vector<const Sighting*> sightings;
  sightings.reserve(seen.sightings.size());
  for (const Sighting& sighting : seen.sightings) sightings.push_back(&sighting);
  std::ranges::sort(sightings, {}, &Sighting::time_ns);
  const auto lens = camera.lens ? camera.lens : calibrate_lens(boards.target, seen, sightings, options, stop, verdict);
  if (!lens) return std::nullopt;

  std::erase_if(sightings, std::mem_fn(&Sighting::unanchored));
  Viewer viewer{
      {{seen.name, &lens->model(), lens->parameters(), seen.resolution, options.refine_lenses || !camera.lens}}, {}};
  viewer.shots = find_shots(boards, viewer.eye.optics, thinned(sightings, kMostArmViews),
                            std::bind_front(&ArmLog::time_of, &log), options.threads, stop);
  std::erase_if(viewer.shots, [](const Shot& shot) { return shot.board != 0; });
  for (Shot& shot : viewer.shots) {
    if (const auto depths = camera.depths.find(shot.sighting->time_ns); depths != camera.depths.end())
      start_from_depth(boards, viewer.eye.optics, *lens, depths->second, camera.depths_are_radial, shot);
  }
  viewer.eye.noise_px = viewer.eye.own_noise_px = own_noise(viewer.shots, 0);
  return viewer;
}

double first_time_offset(const Target& target, const std::vector<Shot>& shots, const ArmLog& log) {
  constexpr int kSteps = 50;  // Either way.
  if (!log.is_stream() || shots.size() < 6) return 0;
  double best = 0, least = angle_misfit(target, shots, log, 0) / 2;
  for (int i = -kSteps; i <= kSteps; ++i) {
    const double offset = static_cast<double>(i) / kSteps, misfit = angle_misfit(target, shots, log, offset);
    if (misfit < least) std::tie(least, best) = std::tie(misfit, offset);
  }
  return best;
}

std::vector<View> pair_with_arm(const std::vector<Shot>& shots, const ArmLog& log, double offset) {
  std::vector<View> views;
  for (const Shot& shot : shots) {
    if (const auto state = log.at(shot.sighting->time_ns, offset)) views.push_back({shot, *state, offset});
  }
  return views;
}

}  // namespace calibd::hand_eye
