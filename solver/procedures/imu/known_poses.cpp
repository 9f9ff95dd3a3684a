#include "solver/procedures/imu/known_poses.h"

#include <algorithm>
#include <limits>
#include <map>

#include <fmt/core.h>

#include "solver/assess/uncertain_pose.h"
#include "solver/median.h"
#include "solver/procedures/imu/turn_scan.h"
#include "solver/procedures/shots/find_shots.h"
#include "solver/thinned.h"

namespace calibd::motion {
namespace {

constexpr double kSigmas = 4;

/// How far refining a camera's lens has turned its frame, in which the known poses are given.
double frame_turn(const MotionFit& fit, const std::string& name) {
  const auto index = fit.motion.camera_named(name);
  const auto given = std::ranges::find(fit.recording.cameras, name, [](const auto& one) { return one.seen.name; });
  if (!index || !given->lens) return 0;
  const Lens& before = given->lens.value();
  return (fit.motion.cameras[*index].parameters - before.parameters()).segment<2>(2).norm() /
         before.central_focal_length().mean();
}

/// The adjustment's parameters, and six more for each known pose.
Uncertainty with_known_poses(const Uncertainty& adjusted, const MotionFit& fit) {
  const std::vector<TransformEstimate>& known_poses = fit.recording.known_poses;
  const Eigen::Index own = adjusted.formal.rows(), size = own + 6 * std::ssize(known_poses);
  Uncertainty all{Eigen::MatrixXd::Zero(size, size), Eigen::MatrixXd::Zero(size, size)};
  all.formal.topLeftCorner(own, own) = adjusted.formal;
  all.empirical.topLeftCorner(own, own) = adjusted.empirical;
  for (Eigen::Index i = own; i < size; ++i) {
    const TransformEstimate& known = known_poses[(i - own) / 6];
    const double turn = std::hypot(frame_turn(fit, known.to), frame_turn(fit, known.from));
    all.widen(i, sigma_of(known)[(i - own) % 6]);
    all.widen(i, (i - own) % 6 < 3 ? turn : turn * known.pose.translation.norm());
  }
  return all;
}

/// How far a shot is from where a camera with that pose would have it, as a multiple of what can be explained.
double surprise(const MotionFit& fit, const Shot& shot, const TransformEstimate& T_cam_imu, double time_offset) {
  constexpr double kAim = 1 * kDegree, kTilt = 4 * kDegree, kRange = 0.05;  // What blur may do to a view.
  const Pose T_cam_board = T_cam_imu.pose * fit.motion.T_world_imu(fit.log(), shot.time + time_offset).inverse() *
                           fit.motion.T_world_board[shot.board].value();
  const Eigen::Vector3d seen = shot.T_cam_board * shot.pivot;
  const double turn = kSigmas * T_cam_imu.rotation_sigma.maxCoeff();
  const double shift = kSigmas * T_cam_imu.translation_sigma.maxCoeff() / seen.norm();
  const auto under = [&](const Pose& renumbering) {
    const Vector6d step = shot.step_between(shot.T_cam_board, T_cam_board * renumbering);
    const Eigen::Vector3d off = step.tail<3>() / seen.norm(), along = seen.normalized();
    return std::max({step.head<3>().norm() / (turn + kTilt), std::abs(step.head<3>().dot(along)) / (turn + kAim),
                     off.cross(along).norm() / (turn + shift + kAim), std::abs(off.dot(along)) / (shift + kRange)});
  };
  double least = under({});
  for (const Symmetry& symmetry : fit.boards.target.symmetries()) least = std::min(least, under(symmetry.motion));
  return least;
}

/// Whether a chained camera's views, blurred ones too, bear its pose out at some time offset. Nothing without views.
std::optional<bool> views_agree(const MotionFit& fit, const Viewer& viewer, const TransformEstimate& T_cam_imu) {
  constexpr std::size_t kFewest = 3, kEnough = 15;
  constexpr int kOffsets = 105;  // Either way.
  std::vector<const Sighting*> sightings = viewer.sightings;
  std::erase_if(sightings, [&](const Sighting* sighting) {
    const double time = fit.log().time_of(sighting->time_ns);
    return !fit.is_tracked(time - kMostTimeOffset) || !fit.is_tracked(time) || !fit.is_tracked(time + kMostTimeOffset);
  });
  std::vector<Shot> shots = find_shots(fit.boards, viewer.camera, thinned(sightings, kEnough),
                                       std::bind_front(&ImuLog::time_of, &fit.log()), 1, {});
  std::erase_if(shots, [&](const Shot& shot) { return !fit.motion.T_world_board[shot.board]; });
  if (shots.size() < kFewest) return std::nullopt;
  for (int i = 0; i <= 2 * kOffsets; ++i) {
    const int steps = i % 2 == 0 ? i / 2 : -(i + 1) / 2;  // Small offsets first.
    std::vector<double> surprises;
    surprises.reserve(shots.size());
    for (const Shot& shot : shots)
      surprises.push_back(surprise(fit, shot, T_cam_imu, kMostTimeOffset * steps / kOffsets));
    if (median(surprises) <= 1) return true;
  }
  return false;
}

void judge_chained(const MotionFit& fit, const Viewer& viewer, const MotionTransform& chained, Verdict& verdict) {
  const std::string &name = viewer.camera.name, &through = chained.chained_through;
  check_transform(chained.estimate, fmt::format("Calibrate {} against {} again, with `solve cameras`.", name, through),
                  fit.options.limits, verdict);
  const std::optional<bool> agree = views_agree(fit, viewer, chained.estimate);
  if (agree == false) {
    return verdict.refuse(code::kKnownPoseDisagrees,
                          fmt::format("{} does not see the target where its known pose against {} puts it, at any time "
                                      "offset within ±1 s. Calibrate that pose again, with `solve cameras`.",
                                      name, through));
  }
  if (const auto& cause = viewer.obstacle; !agree && cause && cause->code == code::kTimeOffsetNotFound)
    return verdict.add(*cause);
  verdict.warn(code::kChained,
               fmt::format("{}'s {} sharp view(s) cannot place it, so its pose follows from {}'s and the known pose "
                           "between them, and it has no time offset. {}",
                           name, viewer.views, through,
                           agree ? "Its views bear that out, to two or three degrees."
                                 : "It has too few views to check that by."));
}

/// Other obstacles are faults of the IMU or of a clock, which chaining would hide. So may a missing offset be, which
/// is why the views must then bear the pose out.
bool may_be_chained(const Viewer& viewer) {
  if (!viewer.obstacle) return false;
  const Code& cause = viewer.obstacle->code;
  return cause == code::kTooFewViews || cause == code::kMissingMotion || cause == code::kTimeOffsetNotFound;
}

using Places = std::map<std::string, UncertainPose>;  // Each camera's `T_cam_imu`.

/// Chains the camera that one known pose places most surely. False if none is left.
bool chain_next(const MotionFit& fit, const Uncertainty& all, std::span<Viewer> viewers, Places& places,
                MotionEstimate& estimate) {
  struct Candidate {
    Viewer* viewer;
    UncertainPose T_cam_imu;
    std::string through;
  };
  const std::vector<TransformEstimate>& known_poses = fit.recording.known_poses;
  const Eigen::Index size = all.formal.rows();
  std::vector<Candidate> candidates;
  for (Viewer& viewer : viewers) {
    for (int i = 0; i < std::ssize(known_poses) && may_be_chained(viewer); ++i) {
      const TransformEstimate& known = known_poses[i];
      const UncertainPose link = UncertainPose::at(known.pose, size - 6 * (std::ssize(known_poses) - i), size);
      if (known.to == viewer.camera.name && places.contains(known.from))
        candidates.push_back({&viewer, link * places.at(known.from), known.from});
      if (known.from == viewer.camera.name && places.contains(known.to))
        candidates.push_back({&viewer, link.inverse() * places.at(known.to), known.to});
    }
  }
  if (candidates.empty()) return false;
  const Candidate& best = *std::ranges::min_element(
      candidates, {}, [&](const Candidate& candidate) { return candidate.T_cam_imu.sigma(all).norm(); });
  const std::string& name = best.viewer->camera.name;
  places.emplace(name, best.T_cam_imu);
  estimate.transforms.push_back({best.T_cam_imu.estimate(name, fit.recording.imu, all), best.through});
  judge_chained(fit, *best.viewer, estimate.transforms.back(), estimate.verdict);
  best.viewer->obstacle.reset();
  return true;
}

void add_boards(const MotionFit& fit, const Layout& layout, const Uncertainty& all, MotionEstimate& estimate) {
  const auto name_of = [&](std::size_t i) { return i == 0 ? "target" : fmt::format("board{}", fit.boards.numbers[i]); };
  std::string world;
  for (std::size_t i = 0; i < layout.boards.size(); ++i) {
    const std::optional<Pose>& place = fit.motion.T_world_board[i];
    if (place && world.empty())
      world = name_of(i);
    else if (place)
      estimate.transforms.push_back(
          {UncertainPose::at(*place, layout.boards[i], all.formal.rows()).inverse().estimate(name_of(i), world, all)});
  }
}

}  // namespace

void check_known_poses(const MotionFit& fit, const Layout& layout, const Evidence& evidence,
                       const Uncertainty& uncertainty, Verdict& verdict) {
  Eigen::VectorXd step = Eigen::VectorXd::Zero(layout.estimated);
  Uncertainty alone = uncertainty;
  if (fit.options.rig_prior) {
    Evidence without = evidence;
    without.known_poses.clear();
    auto [to_minimum, left_out] = without.estimate(std::vector<bool>(layout.estimated));
    step = std::move(to_minimum);
    alone = std::move(left_out.uncertainty);
  }
  const auto T_cam_imu = [&](int i) {
    return UncertainPose::at(fit.motion.cameras[i].T_cam_imu, layout.cameras[i].pose, layout.estimated);
  };
  for (const TransformEstimate& known : fit.recording.known_poses) {
    const auto to = fit.motion.camera_named(known.to), from = fit.motion.camera_named(known.from);
    if (!to || !from) continue;
    const UncertainPose found = T_cam_imu(*to) * T_cam_imu(*from).inverse();
    const Vector6d difference = found.step_from(known.pose) + found.jacobian.lazyProduct(step);
    const Vector6d variances = found.sigma(alone).cwiseAbs2() + sigma_of(known).cwiseAbs2();
    if (difference.cwiseAbs2().cwiseQuotient(variances).maxCoeff() <= kSigmas * kSigmas) continue;
    verdict.add({code::kKnownPoseDisagrees,
                 fmt::format("The motion puts {} {:.1f} mm and {:.2f}° from its known value, so a camera has moved or "
                             "that value is less sure than it claims. {}",
                             known.name(), 1e3 * difference.tail<3>().norm(), difference.head<3>().norm() / kDegree,
                             fit.options.rig_prior ? "Leave --rig-prior out." : "This result does not rest on it."),
                 fit.options.rig_prior});
  }
}

void complete_rig(const MotionFit& fit, const Layout& layout, const Uncertainty& uncertainty, std::span<Viewer> viewers,
                  MotionEstimate& estimate) {
  const Uncertainty all = with_known_poses(uncertainty, fit);
  Places places;
  for (std::size_t i = 0; i < layout.cameras.size(); ++i) {
    const MountedCamera& camera = fit.motion.cameras[i];
    places.emplace(camera.name, UncertainPose::at(camera.T_cam_imu, layout.cameras[i].pose, all.formal.rows()));
  }
  for (bool chained = true; chained;) chained = chain_next(fit, all, viewers, places, estimate);

  const auto chained_through = [&](const std::string& camera) {
    return std::ranges::find(estimate.transforms, camera, [](const MotionTransform& t) { return t.estimate.to; })
        ->chained_through;
  };
  std::string first;
  for (const Viewer& viewer : viewers) {
    const std::string& name = viewer.camera.name;
    if (!places.contains(name)) continue;
    if (first.empty()) first = name;
    if (name == first) continue;
    const std::string through = chained_through(name).empty() ? chained_through(first) : chained_through(name);
    estimate.transforms.push_back({(places.at(name) * places.at(first).inverse()).estimate(name, first, all), through});
  }
  add_boards(fit, layout, all, estimate);
}

}  // namespace calibd::motion
