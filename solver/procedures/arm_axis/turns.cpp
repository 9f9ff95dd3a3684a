#include "solver/procedures/arm_axis/turns.h"

#include <algorithm>
#include <map>
#include <set>

#include "solver/median.h"
#include "solver/thinned.h"

namespace calibd::arm_axis {
namespace {

constexpr std::size_t kFewestSamples = 8, kMostSamples = 100, kFewestArcs = 3, kMostArcs = 60;

struct Moment {
  const TrackedFrame* frame;
  ArmState arm;
};

/// A log that gives one pose for each turn has no angles, and its poses hold until the next.
std::vector<Moment> moments_of(const TrackingCamera& camera, const ArmLog& log, bool& all_reported) {
  std::vector<Moment> moments;
  std::size_t held = 0;
  for (const TrackedFrame& frame : camera.frames) {
    if (const auto state = log.at(frame.time_ns)) {
      moments.push_back({&frame, *state});
    } else if (const ArmReading* last = log.latest(frame.time_ns); last != nullptr && !log.is_stream()) {
      moments.push_back({&frame, {last->T_base_tool, last->joints}});
      ++held;
    }
  }
  all_reported = 20 * held < moments.size();
  return moments;
}

/// The line of the tool about which it turns while it is tracked. That is its own z unless the poses show another.
Pose find_wrist(const std::vector<Moment>& moments) {
  constexpr double kLeastTurn = 15 * kDegree, kMostTurn = 150 * kDegree;
  std::vector<Pose> motions;
  for (std::size_t from = 0, to = 0; to < moments.size(); ++to) {
    const Pose motion = moments[from].arm.T_base_tool.inverse() * moments[to].arm.T_base_tool;
    const double angle = rotation_log(motion.rotation).norm();
    if (angle >= kLeastTurn && angle <= kMostTurn) motions.push_back(motion);
    if (angle >= kLeastTurn) from = to;
  }
  const auto agreeing = [&](const Pose& wrist) {
    return std::ranges::count_if(motions, [&](const Pose& motion) {
      const Pose own = wrist.inverse() * motion * wrist;
      return own.rotation(2, 2) > std::cos(0.5 * kDegree) && own.translation.norm() < 0.002;
    });
  };
  Pose best;
  for (std::size_t i = 0; i < motions.size(); i += motions.size() / 30 + 1) {
    const Eigen::Vector3d turn = rotation_log(motions[i].rotation), axis = turn.normalized();
    const Eigen::Vector3d across = axis.cross(motions[i].translation);
    const Pose wrist{frame_about(axis), (across.cross(axis) + across / std::tan(turn.norm() / 2)) / 2};
    if (agreeing(wrist) > std::max<std::ptrdiff_t>(agreeing(best) * 3 / 2, 3)) best = wrist;
  }
  return best;
}

/// In metres, with a turn of the axis as seen from 0.2 m.
double distance_of_axes(const Pose& a, const Pose& b) {
  return (a.translation - b.translation).norm() + 0.2 * (a.rotation.col(2) - b.rotation.col(2)).norm();
}

/// The noise on one axis, from third differences, in which an arc's own bend hardly shows.
double noise_of(const std::vector<Turn>& turns) {
  constexpr double kMedianPerSigma = 1.1774 * 4.4721, kLeast = 0.02;
  std::vector<double> sizes;
  for (const Turn& turn : turns) {
    for (const Arc& arc : turn.arcs) {
      const std::vector<Sample>& s = arc.samples;
      for (std::size_t i = 3; i < s.size(); ++i)
        sizes.push_back((s[i].pixel - 3 * s[i - 1].pixel + 3 * s[i - 2].pixel - s[i - 3].pixel).norm());
    }
  }
  return std::max(kLeast, median(std::move(sizes)) / kMedianPerSigma);
}

bool jumps_or_stands(const Arc& arc, double noise_px) {
  const std::vector<Sample>& s = arc.samples;
  Eigen::Vector2d middle = Eigen::Vector2d::Zero();
  for (const Sample& sample : s) middle += sample.pixel / static_cast<double>(s.size());
  std::vector<double> distances;
  distances.reserve(s.size());
  for (const Sample& sample : s) distances.push_back((sample.pixel - middle).norm());
  if (s.size() < kFewestSamples || median(std::move(distances)) < 2 + 2.5 * noise_px) return true;
  for (std::size_t i = 2; i + 1 < s.size(); ++i) {
    const double beside = std::max((s[i - 1].pixel - s[i - 2].pixel).norm(), (s[i + 1].pixel - s[i].pixel).norm());
    if ((s[i].pixel - s[i - 1].pixel).norm() > 2.5 * beside + 3 + 6 * noise_px) return true;
  }
  return false;
}

Turn turn_of(std::span<const Moment> moments, const Lens& lens, const Pose& T_tool_wrist) {
  const ArmState& middle = moments[moments.size() / 2].arm;
  Turn turn{middle.T_base_tool * T_tool_wrist, middle.joints};
  std::vector<double> distances;
  for (const Moment& moment : moments)
    distances.push_back(distance_of_axes(moment.arm.T_base_tool * T_tool_wrist, turn.T_base_wrist));
  const double most = 3 * median(distances) + 0.0002;  // Further out, the arm is coming or going.

  std::map<int, Arc> arcs;
  for (std::size_t i = 0; i < moments.size(); ++i) {
    if (distances[i] > most) continue;
    const Eigen::Matrix3d spin = (turn.T_base_wrist.inverse() * moments[i].arm.T_base_tool * T_tool_wrist).rotation;
    for (const Feature& feature : moments[i].frame->features) {
      if (const auto ray = lens.unproject(feature.pixel))
        arcs[feature.track].samples.push_back({feature.pixel, *ray, std::atan2(spin(1, 0), spin(0, 0))});
    }
  }
  for (auto& [track, arc] : arcs) turn.arcs.push_back(std::move(arc));
  return turn;
}

/// Whether the reported angles differ by about 10°, RMS.
bool sweeps(const Arc& arc) {
  Eigen::Vector2d sum = Eigen::Vector2d::Zero();
  for (const Sample& sample : arc.samples) sum += Eigen::Vector2d(std::cos(sample.angle), std::sin(sample.angle));
  return sum.norm() < std::cos(10 * kDegree) * static_cast<double>(arc.samples.size());
}

void keep_the_best_arcs(Turn& turn) {
  std::ranges::stable_sort(turn.arcs, std::greater{}, [](const Arc& arc) { return arc.samples.size(); });
  turn.arcs.resize(std::min(turn.arcs.size(), kMostArcs));
  for (Arc& arc : turn.arcs) arc.samples = thinned(arc.samples, kMostSamples);
}

}  // namespace

Turns find_turns(const TrackingCamera& camera, const ArmLog& log, bool axes_only) {
  constexpr double kSameAxis = 0.004;
  Turns turns;
  std::set<int> tracks;
  for (const TrackedFrame& frame : camera.frames) {
    for (const Feature& feature : frame.features) tracks.insert(feature.track);
  }
  turns.tracks = static_cast<int>(tracks.size());
  const std::vector<Moment> moments = moments_of(camera, log, turns.have_angles);
  turns.frames_with_poses = static_cast<int>(moments.size());
  turns.T_tool_wrist = find_wrist(moments);

  const auto wrist = [&](std::size_t i) { return moments[i].arm.T_base_tool * turns.T_tool_wrist; };
  for (std::size_t first = 0, end = 0; first < moments.size(); first = end++) {
    while (end < moments.size() && distance_of_axes(wrist(end), wrist((first + end) / 2)) < kSameAxis) ++end;
    if (end - first >= kFewestSamples)
      turns.all.push_back(turn_of(std::span(moments).subspan(first, end - first), camera.lens, turns.T_tool_wrist));
  }

  turns.noise_px = noise_of(turns.all);
  std::ptrdiff_t balance = 0;
  for (Turn& turn : turns.all) {
    std::erase_if(turn.arcs, [&](const Arc& arc) { return jumps_or_stands(arc, turns.noise_px); });
    balance += 4 * std::ranges::count_if(turn.arcs, sweeps) - std::ssize(turn.arcs);
  }
  turns.have_angles = turns.have_angles && balance > 0 && !axes_only;
  for (Turn& turn : turns.all) {
    if (turns.have_angles) std::erase_if(turn.arcs, std::not_fn(sweeps));
    keep_the_best_arcs(turn);
  }
  std::erase_if(turns.all, [](const Turn& turn) { return turn.arcs.size() < kFewestArcs; });
  return turns;
}

}  // namespace calibd::arm_axis
