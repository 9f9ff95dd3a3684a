#include "solver/procedures/cameras/pairing.h"

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>
#include <set>

#include "solver/geometry/first_lens.h"
#include "solver/procedures/cameras/adjust.h"

namespace calibd {
namespace {

constexpr std::int64_t kLeastTimeNs = 1'000'000;  // Stamps that are all below this are view numbers.

/// Where one camera saw the target, by time.
class Track {
 public:
  explicit Track(const Rig& single) : target_(&single.shape.target()) {
    for (const View& view : single.views) {
      if (view.shots[0].can_tie()) poses_[view.time_ns()] = {view.T_rig_target, true};
    }
    const Lens lens = single.cameras[0].lens();
    for (const Sighting& sighting : single.cameras[0].seen->sightings) {
      const auto pose =
          sighting.motion_only && !sighting.unanchored ? first_pose(*target_, lens, sighting) : std::nullopt;
      if (!pose) continue;
      View view{*pose,
                {{0, &sighting, &target_->symmetries().front(), std::vector<bool>(sighting.corners.size(), true)}}};
      refit_pose(single, view);
      poses_[sighting.time_ns] = {view.T_rig_target, false};
    }
  }

  bool has_view_at(std::int64_t time_ns) const { return poses_.contains(time_ns) && poses_.at(time_ns).is_view; }
  bool is_timed() const { return !poses_.empty() && poses_.rbegin()->first >= kLeastTimeNs; }
  /// A view that has joined another camera's can itself be joined no more.
  void withdraw(std::int64_t time_ns) { poses_.at(time_ns).is_view = false; }

  double shortest_gap() const {
    double shortest = std::numeric_limits<double>::infinity(), last = -shortest;
    for (const auto& [time, pose] : poses_)
      shortest = std::min(shortest, static_cast<double>(time) - std::exchange(last, static_cast<double>(time)));
    return shortest;
  }

  std::optional<Lag> lag_of(std::int64_t time_ns, int camera) const {
    auto far = poses_.upper_bound(time_ns);
    if (far == poses_.begin() || far == poses_.end() || far->first - kLongestPairingGapNs > std::prev(far)->first)
      return std::nullopt;
    auto near = std::prev(far);
    if (far->second.is_view && (!near->second.is_view || far->first - time_ns < time_ns - near->first))
      std::swap(near, far);
    if (!near->second.is_view) return std::nullopt;

    // The board may be numbered another way round in the other frame.
    const Pose T_target_cam = near->second.T_cam_target.inverse();
    Pose whole;
    double least = std::numeric_limits<double>::infinity();
    for (const Symmetry& symmetry : target_->symmetries()) {
      const Pose motion = T_target_cam * far->second.T_cam_target * symmetry.motion.inverse();
      if (const double turn = rotation_log(motion.rotation).norm(); turn < least)
        std::tie(whole, least) = std::pair(motion, turn);
    }
    // The camera's centre goes straight. A small error of tilt then moves no point in the image.
    const double share = static_cast<double>(time_ns - near->first) / static_cast<double>(far->first - near->first);
    const Eigen::Vector3d& from = T_target_cam.translation;
    const Eigen::Vector3d centre = from + share * (whole.inverse() * from - from);
    const Eigen::Matrix3d rotation = rotation_exp(share * rotation_log(whole.rotation));
    if (least > kMostTurn) return std::nullopt;
    return Lag{camera, near->first, {rotation, from - rotation * centre}};
  }

 private:
  static constexpr double kMostTurn = 10 * kDegree;  // More is a mirrored pose, or too fast to be followed.
  struct Entry {
    Pose T_cam_target;
    bool is_view;
  };
  const Target* target_;
  std::map<std::int64_t, Entry> poses_;
};

}  // namespace

void pair_in_time(std::vector<Rig>& singles) {
  if (singles.size() < 2) return;
  std::vector<Track> tracks(singles.begin(), singles.end());
  if (std::ranges::none_of(tracks, &Track::is_timed)) return;
  std::vector<int> by_rate(singles.size());
  std::iota(by_rate.begin(), by_rate.end(), 0);
  std::ranges::stable_sort(by_rate, {}, [&](int camera) { return tracks[camera].shortest_gap(); });

  for (auto slower = by_rate.begin() + 1; slower != by_rate.end(); ++slower) {
    std::vector<View>& views = singles[*slower].views;
    std::set<std::int64_t> instants;
    for (const View& view : views) instants.insert(view.time_ns());
    for (View& view : views) {
      const std::int64_t time = view.time_ns();
      const auto triggered = std::ranges::count_if(tracks, [&](const Track& track) { return track.has_view_at(time); });
      if (!view.shots[0].can_tie() || triggered > 1) continue;
      for (auto faster = by_rate.begin(); faster != slower; ++faster) {
        const auto lag = tracks[*faster].lag_of(time, *faster);
        if (!lag || !instants.insert(lag->time_ns).second) continue;
        tracks[*slower].withdraw(time);
        view.shots[0].lag = lag;
        view.T_rig_target = view.T_rig_target * lag->motion.inverse();
        break;
      }
    }
    std::ranges::sort(views, {}, &View::time_ns);
  }
}

}  // namespace calibd
