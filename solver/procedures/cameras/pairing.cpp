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

constexpr std::int64_t kLatestNs = 9'000'000'000'000'000'000;  // Leaves room for an offset.

/// Exact for any two stamps, which a difference of doubles is not, and one of signed integers may overflow.
double seconds_between(std::int64_t from_ns, std::int64_t to_ns) {
  const auto gap =
      static_cast<std::uint64_t>(std::max(from_ns, to_ns)) - static_cast<std::uint64_t>(std::min(from_ns, to_ns));
  return (to_ns < from_ns ? -1e-9 : 1e-9) * static_cast<double>(gap);
}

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
    const auto after = poses_.upper_bound(time_ns);
    if (after == poses_.begin() || after == poses_.end()) return std::nullopt;
    const auto before = std::prev(after);
    const bool forwards =
        before->second.is_view &&
        (!after->second.is_view || seconds_between(before->first, time_ns) <= seconds_between(time_ns, after->first));
    const auto near = forwards ? before : after;
    const auto velocity = near->second.is_view ? velocity_between(near, forwards ? after : before) : std::nullopt;
    if (!velocity) return std::nullopt;

    // The frame on the other side, if there is one, gives the acceleration too.
    const double lag = seconds_between(near->first, time_ns);
    Vector6d rate = *velocity, now = rate;  // The mean over the lag, and at its end.
    if (const auto behind = forwards ? (near == poses_.begin() ? poses_.end() : std::prev(near)) : std::next(near);
        behind != poses_.end()) {
      const double ahead = seconds_between(near->first, (forwards ? after : before)->first),
                   back = seconds_between(near->first, behind->first);
      const Vector6d half_acceleration = (velocity_between(near, behind).value_or(rate) - rate) / (back - ahead);
      rate += half_acceleration * (lag - ahead);
      now = rate + half_acceleration * lag;
    }
    const Eigen::Vector3d centre = near->second.T_cam_target.inverse().translation;
    const Eigen::Matrix3d rotation = rotation_exp(lag * rate.head<3>());
    Lag found{camera, near->first, {rotation, centre - rotation * (centre + lag * rate.tail<3>())}};
    found.rate << now.head<3>(), skew(centre) * now.head<3>() - rotation * now.tail<3>();
    return found;
  }

 private:
  static constexpr double kMostTurn = 10 * kDegree;  // More is a mirrored pose, or too fast to be followed.
  struct Entry {
    Pose T_cam_target;
    bool is_view;
  };
  using Poses = std::map<std::int64_t, Entry>;

  /// The target's turn and the camera's shift, per second and in the target's frame. In these terms an error of tilt
  /// moves no point in the image. Nothing if the frames are too far apart.
  std::optional<Vector6d> velocity_between(Poses::const_iterator from, Poses::const_iterator to) const {
    const double seconds = seconds_between(from->first, to->first);
    if (std::abs(seconds) > 1e-9 * kLongestPairingGapNs) return std::nullopt;
    const Pose T_target_cam = from->second.T_cam_target.inverse();
    // The board may be numbered another way round in the other frame.
    for (const Symmetry& symmetry : target_->symmetries()) {
      const Pose motion = T_target_cam * to->second.T_cam_target * symmetry.motion.inverse();
      Vector6d step;
      step << rotation_log(motion.rotation), motion.inverse() * T_target_cam.translation - T_target_cam.translation;
      if (step.head<3>().norm() < kMostTurn) return step / seconds;
    }
    return std::nullopt;
  }

  const Target* target_;
  Poses poses_;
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
        const double offset = singles[*slower].cameras[0].clock_offset - singles[*faster].cameras[0].clock_offset;
        const auto lag =
            tracks[*faster].lag_of(std::clamp(time, -kLatestNs, kLatestNs) + std::llround(1e9 * offset), *faster);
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
