#include "solver/plan/wrist_routine.h"

#include <algorithm>
#include <numbers>
#include <utility>

#include <fmt/core.h>

#include "solver/plan/next_turn.h"
#include "solver/procedures/arm_axis/turns.h"

namespace calibd {
namespace {

struct Recorded {
  TrackingCamera camera;
  std::vector<ArmReading> readings = {};
  std::vector<Pose> turned_at = {};  // Only where the camera saw features go round.

  std::size_t turns_seen() const { return arm_axis::find_turns(camera, ArmLog(readings), false).all.size(); }
};

/// Step by step, so that every frame is sharp and has its exact angle. Returns how many steps the wrist allowed.
int sweep(Workcell& cell, double way, Recorded& recorded) {
  constexpr int kSteps = 60;
  int steps = 0;
  for (; steps < kSteps && cell.turn_wrist(way * 5 * kDegree); ++steps) {
    const auto glimpse = cell.track(steps == 0);
    if (!glimpse) break;
    recorded.readings.push_back(glimpse->arm);
    recorded.camera.frames.push_back(glimpse->frame);
  }
  return steps;
}

/// Each is shifted one way and leans another, so that the axes neither cross nor run alike.
Pose blind_guess(const Pose& start, int attempt) {
  const double around = attempt * 360 * kDegree / (1 + std::numbers::phi);
  return start * Pose{rotation_exp(25 * kDegree * ray_at(90 * kDegree, around)), 0.08 * ray_at(90 * kDegree, around)};
}

/// The start, moved to the middle of the turns that were seen. That leads away from the image's edge.
Pose centre_of(Pose start, const std::vector<Pose>& turned_at) {
  for (const Pose& pose : turned_at) start.translation += pose.translation;
  start.translation /= static_cast<double>(turned_at.size() + 1);
  return start;
}

std::optional<Pose> best_next(Workcell& cell, const Recorded& recorded, const std::stop_token& stop) {
  constexpr std::size_t kBlindTurns = 4;
  if (recorded.turned_at.size() < kBlindTurns) return std::nullopt;
  const auto estimate = calibrate_by_turns(recorded.camera, {"the arm", ArmLog(recorded.readings)}, {}, {.stop = stop});
  if (!estimate || !estimate->T_base_cam) return std::nullopt;
  const std::vector<Pose> ranked = rank_turns(recorded.camera.lens, estimate->T_base_cam.value().pose,
                                              estimate->covariance, turns_around(recorded.turned_at, 0.12));
  const auto best = std::ranges::find_if(ranked, [&](const Pose& pose) { return cell.can_reach(pose); });
  return best == ranked.end() ? std::nullopt : std::optional(*best);
}

}  // namespace

RoutineOutcome run_wrist_routine(Workcell& cell, const Lens& lens, int turns, const std::stop_token& stop) {
  constexpr int kHalfATurn = 36;
  const Pose start = cell.where();
  Recorded recorded{{"the camera", lens, {}}};
  const auto done = [&] { return static_cast<int>(recorded.turned_at.size()); };
  double way = 1;
  std::size_t seen = 0;
  int unseen = 0;
  bool last_was_seen = true;
  for (int attempt = 0; done() < turns && unseen < turns && attempt < 4 * turns && !cell.is_over(); ++attempt) {
    cell.tell(fmt::format("turn {} of {}", done() + 1, turns));
    // A turn that was not seen teaches nothing, so the best next one would be the same again.
    const auto best = last_was_seen ? best_next(cell, recorded, stop) : std::nullopt;
    const Pose goal = best.value_or(blind_guess(unseen > 0 ? centre_of(start, recorded.turned_at) : start, attempt));
    if (!cell.go(goal)) continue;
    if (sweep(cell, way, recorded) < kHalfATurn) sweep(cell, way = -way, recorded);
    way = -way;
    const std::size_t seen_before = std::exchange(seen, recorded.turns_seen());
    last_was_seen = seen > seen_before;
    if (last_was_seen) recorded.turned_at.push_back(goal);
    unseen += last_was_seen ? 0 : 1;
  }
  if (done() == turns) return {true, fmt::format("It has its {} turns.", turns)};
  if (unseen > 0) {
    return {false,
            fmt::format("The camera saw only {} of {} turns. Start with a textured tool in the middle of its image.",
                        done(), done() + unseen)};
  }
  return {false, fmt::format("The arm could reach only {} of {} places. Start it with more room around the tool.",
                             done(), turns)};
}

}  // namespace calibd
