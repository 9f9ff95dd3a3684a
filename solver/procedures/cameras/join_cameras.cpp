#include "solver/procedures/cameras/join_cameras.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include <fmt/core.h>

namespace calibd {
namespace {

// Distances between poses, in radians. Lenses fitted alone can be some degrees off; a turned board is 90° or more.
constexpr double kAgreed = 0.3, kUnexpectedTurn = 0.03;

/// How far apart two poses of the target are: its turn, and its shift as a share of its range.
double distance(const Target& target, const Pose& a, const Pose& b) {
  const Eigen::Vector3d& middle = target.spread().T_points_plane.translation;
  const double turn = (a.rotation - b.rotation).norm() / std::sqrt(2.0);
  return turn + (a * middle - b * middle).norm() / ((a * middle).norm() + target.radius());
}

struct Match {
  const Symmetry* numbering = nullptr;
  double distance = std::numeric_limits<double>::infinity();
};

/// The numbering that brings a shot's own `T_cam_target` nearest to the one expected.
Match best_numbering(const Target& target, const Pose& own, const Pose& expected) {
  const bool colours_tell = target.checkerboard() && !target.checkerboard()->looks_the_same_turned();
  Match best{&target.symmetries().front()};
  for (const Symmetry& symmetry : target.symmetries()) {
    const bool unexpected = colours_tell && &symmetry != &target.symmetries().front();
    const double apart =
        distance(target, own * symmetry.motion.inverse(), expected) + (unexpected ? kUnexpectedTurn : 0);
    if (apart < best.distance) best = {&symmetry, apart};
  }
  return best;
}

struct Link {
  Pose T_b_a;
  bool ambiguous;
};

Link link(const Rig& a, const Rig& b) {
  const Target& target = a.shape.target();
  std::vector<std::pair<Pose, Pose>> pairs;
  for (const View& view : a.views) {
    const auto other = std::ranges::lower_bound(b.views, view.time_ns(), {}, &View::time_ns);
    if (other == b.views.end() || other->time_ns() != view.time_ns()) continue;
    if (!view.shots[0].can_tie() || !other->shots[0].can_tie()) continue;
    pairs.emplace_back(a.T_cam_target(view, view.shots[0]), b.T_cam_target(*other, other->shots[0]));
  }

  struct Guess {
    Pose T_b_a;
    double mean_distance;
  };
  std::vector<Guess> guesses;
  const std::size_t tried = std::min<std::size_t>(pairs.size(), 24);
  for (std::size_t i = 0; i < tried; ++i) {
    const auto& [T_a_target, T_b_target] = pairs[i * pairs.size() / tried];
    for (const Symmetry& symmetry : target.symmetries()) {
      Guess guess{T_b_target * symmetry.motion.inverse() * T_a_target.inverse(), 0};
      for (const auto& [in_a, in_b] : pairs) {
        guess.mean_distance += std::min(best_numbering(target, in_b, guess.T_b_a * in_a).distance, kAgreed) /
                               static_cast<double>(pairs.size());
      }
      guesses.push_back(guess);
    }
  }
  const Guess& best = *std::ranges::min_element(guesses, {}, &Guess::mean_distance);
  const auto rivals = [&](const Guess& guess) {
    const bool turned = (guess.T_b_a.rotation - best.T_b_a.rotation).norm() > 1;
    return turned && guess.mean_distance < 1.2 * best.mean_distance + kUnexpectedTurn / 2;
  };
  return {best.T_b_a, best.mean_distance < kAgreed / 2 && std::ranges::any_of(guesses, rivals)};
}

/// Prim's algorithm, for the tree with the most shared views.
void place_cameras(Rig& rig, const std::vector<Rig>& singles, const CameraGraph& graph, Verdict& verdict) {
  std::vector<bool> placed(singles.size(), false);
  placed[0] = true;
  for (std::size_t count = 1; count < singles.size(); ++count) {
    std::size_t from = 0, to = 0;
    int most = 0;
    for (std::size_t a = 0; a < singles.size(); ++a) {
      for (std::size_t b = 0; b < singles.size(); ++b) {
        if (placed[a] && !placed[b] && graph.shared_views(a, b) > most) {
          std::tie(from, to, most) = std::tuple(a, b, graph.shared_views(a, b));
        }
      }
    }
    const Link found = link(singles[from], singles[to]);
    rig.cameras[to].T_cam_rig = found.T_b_a * rig.cameras[from].T_cam_rig;
    placed[to] = true;
    if (found.ambiguous) {
      verdict.refuse(code::kAmbiguousOrientation,
                     fmt::format("{} and {}: the board looks the same when turned, and their shared views do not show "
                                 "which way round each saw it. Add shared views with the board in other places and "
                                 "tilts, or use a board with an odd and an even count of corners.",
                                 rig.cameras[from].seen->name, rig.cameras[to].seen->name));
    }
  }
}

/// A few markers say well where they are, but hardly how they are tilted.
Match match_of(const Target& target, const Shot& shot, const Pose& own, const Pose& expected) {
  if (!target.markers()) return best_numbering(target, own, expected);
  double apart = 0;
  for (const Corner& corner : shot.sighting->corners) {
    const Eigen::Vector3d& point = target.points()[corner.point];
    apart += (own * point - expected * point).norm() / (own * point).norm();
  }
  return {shot.numbering, apart / static_cast<double>(shot.sighting->corners.size())};
}

struct PosedShot {
  Shot shot;
  Pose T_cam_target;
};

/// Ties a shot to the first view of its instant that it agrees with, or else opens a view for it.
void add_shot(const Rig& rig, std::vector<View>& instant, PosedShot posed) {
  Shot& shot = posed.shot;
  for (View& view : instant) {
    const Match match = match_of(rig.shape.target(), shot, posed.T_cam_target, rig.T_cam_target(view, shot));
    if (shot.can_tie() && view.shots[0].can_tie() && match.distance < kAgreed) {
      shot.numbering = match.numbering;
      view.shots.push_back(std::move(shot));
      return;
    }
  }
  const Pose T_rig_target = rig.cameras[shot.camera].T_cam_rig.inverse() * posed.T_cam_target;
  instant.push_back({shot.lag ? T_rig_target * shot.lag->motion.inverse() : T_rig_target, {shot}});
}

/// A lag was measured on the board as the faster camera numbered it.
void renumber_lags(View& view) {
  for (Shot& shot : view.shots) {
    if (!shot.lag) continue;
    const auto faster = std::ranges::find(view.shots, shot.lag->camera, &Shot::camera);
    if (faster != view.shots.end()) shot.lag->renumber(*faster->numbering);
  }
}

}  // namespace

Rig join_cameras(const std::vector<Rig>& singles, const CameraGraph& graph, Verdict& verdict) {
  Rig rig{{}, singles[0].shape, {}};
  for (const Rig& single : singles) rig.cameras.push_back(single.cameras[0]);
  place_cameras(rig, singles, graph, verdict);

  std::map<std::int64_t, std::vector<PosedShot>> instants;
  for (int camera = 0; camera < std::ssize(singles); ++camera) {
    for (const View& view : singles[camera].views) {
      instants[view.time_ns()].push_back({view.shots[0], singles[camera].T_cam_target(view, view.shots[0])});
      instants[view.time_ns()].back().shot.camera = camera;
    }
  }
  for (auto& [time, shots] : instants) {
    // The first shot gives the view its pose.
    if (rig.shape.target().markers()) {
      std::ranges::stable_sort(shots, std::greater{}, [](const PosedShot& posed) { return posed.shot.kept_count(); });
    }
    std::vector<View> views;
    for (PosedShot& posed : shots) add_shot(rig, views, std::move(posed));
    std::ranges::for_each(views, renumber_lags);
    std::ranges::move(views, std::back_inserter(rig.views));
  }
  return rig;
}

}  // namespace calibd
