#include "solver/plan/board_routine.h"

#include <algorithm>
#include <random>

#include <fmt/core.h>

#include "solver/plan/cell_knowledge.h"

namespace calibd {
namespace {

using Eigen::Vector2d, Eigen::Vector3d;

/// How the target is to appear to a camera.
struct Appearance {
  Vector2d place;  // Of its middle in the region, from -1 to 1.
  double range;
  Vector3d tilt = Vector3d::Zero();  // From facing the camera: about the image's x and y, and its roll.
};

/// One camera's part in the routine.
struct Station {
  std::optional<Pose> home = {};  // Where the search saw the target nearest to the middle of its image.
  double off_centre = HUGE_VAL, range = 0;
  Vector3d least_tilt = Vector3d::Constant(-25 * kDegree), most_tilt = Vector3d::Constant(25 * kDegree);
  int views = 0, misses = 0;
  double last_gain = HUGE_VAL;
};

class BoardRoutine {
 public:
  BoardRoutine(Workcell& cell, const Target& target, const std::vector<ArmCamera>& cameras,
               const BoardRoutineOptions& options, std::stop_token stop)
      : cell_(cell),
        target_(target),
        cameras_(cameras),
        options_(options),
        stop_(std::move(stop)),
        known_(target, cameras, {.fixed_camera = options.fixed_camera, .refine_lenses = !options.quick}),
        stations_(cameras.size()) {}

  RoutineOutcome run() {
    search();
    for (std::size_t i = 0; i < stations_.size(); ++i) {
      if (!stations_[i].home) continue;
      find_mount(i);
      if (!known_.is_placed(i)) continue;
      choose_range(i);
      if (!options_.quick) find_tilt_limits(i);
    }
    while (const auto camera = next_camera()) take_view(*camera);
    for (std::size_t i = 0; i < stations_.size() && !options_.quick; ++i) {
      if (stations_[i].range > 0 && cell_.measures_depth(i)) sweep_distances(i);
    }
    return outcome();
  }

 private:
  std::optional<Workcell::Look> visit(const Pose& goal) { return cell_.go(goal) ? cell_.look() : std::nullopt; }
  bool shows(const std::optional<Workcell::Look>& look, std::size_t camera) const {
    return look && known_.shows_target(look->sightings[camera]);
  }

  /// Whether that look is some camera's best so far.
  bool note_homes(const Workcell::Look& look) {
    bool is_news = false;
    for (std::size_t i = 0; i < stations_.size(); ++i) {
      if (!known_.shows_target(look.sightings[i])) continue;
      const std::vector<Corner>& corners = look.sightings[i].corners;
      const Resolution size = cameras_[i].seen.resolution;
      Vector2d off = -Vector2d(size.width, size.height) / 2;
      for (const Corner& corner : corners) off += corner.pixel / static_cast<double>(corners.size());
      if (off.norm() >= stations_[i].off_centre) continue;
      stations_[i].home = look.arm.T_base_tool;
      stations_[i].off_centre = off.norm();
      is_news = true;
    }
    return is_news;
  }

  void search() {
    constexpr int kSteps = 12;  // To half a turn.
    cell_.tell("searching for the cameras");
    const Pose start = cell_.where();
    const auto are_all_found = [&] {
      return std::ranges::all_of(stations_, [](const Station& s) { return s.home.has_value(); });
    };
    int quiet = 0;  // Steps since the last news.
    for (const int way : {1, -1}) {
      for (int step = way > 0 ? 0 : 1; step <= kSteps && !cell_.is_over(); ++step) {
        const auto look = visit(Pose{rotation_exp({0, 0, way * step * 180 * kDegree / kSteps})} * start);
        quiet = look && note_homes(*look) ? 0 : quiet + 1;
        if (are_all_found() && quiet > 0) break;
      }
    }
  }

  /// Small turns and shifts give the mount and the camera's place, well enough to aim by.
  void find_mount(std::size_t camera) {
    cell_.tell("finding the mount with " + cameras_[camera].seen.name);
    const Pose home = stations_[camera].home.value();
    for (int move = 0; move < 7; ++move) {
      for (const double share : {1.0, 0.5}) {
        const double size = move == 6 ? 0 : share * (move < 3 ? 1 : -1);
        const auto look = visit(home * Pose{rotation_exp(size * 15 * kDegree * Vector3d::Unit(move % 3)),
                                            size * 0.06 * Vector3d::Unit((move + 1) % 3)});
        if (!shows(look, camera)) continue;
        known_.learn(*look);
        break;
      }
    }
    known_.refit(stop_);
  }

  std::optional<Pose> goal_for(std::size_t camera, const Appearance& aim) const {
    const Lens& lens = known_.lens(camera);
    const Vector2d share = options_.region_low +
                           (options_.region_high - options_.region_low).cwiseProduct(aim.place + Vector2d::Ones()) / 2;
    const auto ray = lens.unproject(share.cwiseProduct(Vector2d(lens.resolution().width, lens.resolution().height)));
    if (!ray) return std::nullopt;
    // Rolls count from the one at home, which the wrist is known to reach.
    const Vector3d& middle = target_.spread().T_points_plane.translation;
    const Pose at_home = known_.T_cam_target(camera, stations_[camera].home.value());
    const Eigen::Matrix3d own =
        swing_to(at_home * middle).transpose() * at_home.rotation * target_.facing().transpose();
    const double roll = std::atan2(own(1, 0) - own(0, 1), own(0, 0) + own(1, 1)) + aim.tilt.z();
    const Eigen::Matrix3d rotation =
        swing_to(*ray) * rotation_exp({aim.tilt.x(), aim.tilt.y(), 0}) * rotation_exp({0, 0, roll}) * target_.facing();
    return known_.T_base_tool(camera, {rotation, aim.range * *ray - rotation * middle});
  }

  /// The nearest range at which the target is not too large, and the arm can carry it over most of the region.
  void choose_range(std::size_t camera) {
    constexpr int kEnough = 7;  // Of nine places.
    const Lens& lens = known_.lens(camera);
    Station& station = stations_[camera];
    const double at_home = known_.T_cam_target(camera, station.home.value()).translation.norm();
    const double filling = 9 * target_.radius() * lens.central_focal_length().x() / lens.resolution().width;
    station.range = at_home;
    int most = 0;
    for (double range = std::clamp(filling, at_home / 4, at_home); range < 1.3 * at_home && most < kEnough;
         range *= 1.1) {
      int reached = 0;
      for (const double across : {-0.6, 0.0, 0.6}) {
        for (const double down : {-0.6, 0.0, 0.6}) {
          const auto goal = goal_for(camera, {{across, down}, range});
          reached += goal && cell_.can_reach(*goal) ? 1 : 0;
        }
      }
      if (reached > most) std::tie(most, station.range) = std::tie(reached, range);
    }
  }

  /// Tilts the target each way in steps, until it is lost. A pose that the arm cannot reach there sets no limit.
  void find_tilt_limits(std::size_t camera) {
    constexpr double kStep = 5 * kDegree;
    cell_.tell("finding the tilt limits of " + cameras_[camera].seen.name);
    Station& station = stations_[camera];
    for (int way = 0; way < 6; ++way) {
      const int axis = way % 3, steps = axis == 2 ? 9 : 10;
      const double sign = way < 3 ? 1 : -1;
      double& limit = (way < 3 ? station.most_tilt : station.least_tilt)[axis];
      std::optional<Workcell::Look> last;
      for (int step = 1; step <= steps; ++step) {
        const auto goal = goal_for(camera, {{0, 0}, station.range, sign * step * kStep * Vector3d::Unit(axis)});
        const auto look = goal ? visit(*goal) : std::nullopt;
        if (!look) break;
        if (!shows(look, camera)) {
          limit = sign * (step - 1) * kStep;
          break;
        }
        limit = sign * std::max(sign * limit, step * kStep);
        last = look;
      }
      if (last) known_.learn(*last);
    }
    known_.refit(stop_);
  }

  bool wants_views(std::size_t camera) const {
    const Station& station = stations_[camera];
    return station.range > 0 && station.views < options_.views && station.misses < options_.views;
  }

  std::optional<std::size_t> next_camera() const {
    std::optional<std::size_t> next;
    for (std::size_t i = 0; i < stations_.size() && !cell_.is_over(); ++i) {
      // A few views in a row spare the arm the way between the cameras.
      if (wants_views(i) && (!next || stations_[i].views / 4 < stations_[*next].views / 4)) next = i;
    }
    return next;
  }

  /// The first pass spreads from the middle to the edges. The second is a fifth further away.
  Appearance random_aim(const Station& station) {
    const auto share = [&] { return static_cast<double>(random_() >> 11) * 0x1p-53; };
    const double done = station.views / (0.6 * options_.views), reach = std::min(0.35 + 1.3 * done, 1.0);
    const Vector3d shares{share(), share(), share()};
    return {reach * Vector2d{2 * share() - 1, 2 * share() - 1}, station.range * (done < 1 ? 1 : 1.2),
            station.least_tilt + shares.cwiseProduct(station.most_tilt - station.least_tilt)};
  }

  /// The reachable pose that shows this camera the target, and adds most for all cameras together.
  std::optional<Pose> best_goal(std::size_t camera) {
    constexpr int kCandidates = 400;
    std::vector<std::pair<double, Pose>> goals;
    for (int i = 0; i < kCandidates; ++i) {
      const auto goal = goal_for(camera, random_aim(stations_[camera]));
      double gain = goal ? known_.gain(camera, *goal) : 0;
      if (!goal || !(gain > 0)) continue;
      for (std::size_t other = 0; other < stations_.size(); ++other)
        gain += other != camera && wants_views(other) ? worthwhile_gain(other, *goal) / 2 : 0;
      goals.emplace_back(gain, *goal);
    }
    std::ranges::stable_sort(goals, std::greater{}, &std::pair<double, Pose>::first);
    const auto best = std::ranges::find_if(goals, [&](const auto& goal) { return cell_.can_reach(goal.second); });
    return best == goals.end() ? std::nullopt : std::optional(best->second);
  }

  /// A chance view takes the place of a planned one, so it must be nearly as good.
  double worthwhile_gain(std::size_t camera, const Pose& T_base_tool) const {
    const Lens& lens = known_.lens(camera);
    const auto middle =
        lens.project(known_.T_cam_target(camera, T_base_tool) * target_.spread().T_points_plane.translation);
    if (!middle) return 0;
    const Vector2d share = middle->cwiseQuotient(Vector2d(lens.resolution().width, lens.resolution().height));
    if ((share - options_.region_low).cwiseMin(options_.region_high - share).minCoeff() < 0) return 0;
    const double gain = known_.gain(camera, T_base_tool);
    return gain > 0.6 * stations_[camera].last_gain ? gain : 0;
  }

  void take_view(std::size_t camera) {
    Station& station = stations_[camera];
    cell_.tell(fmt::format("{}: view {} of {}", cameras_[camera].seen.name, station.views + 1, options_.views));
    auto goal = best_goal(camera);
    for (const Station& other : stations_) {  // The controller may know a way from elsewhere.
      if (!goal && other.home && cell_.go(*other.home)) goal = best_goal(camera);
    }
    const auto look = goal ? visit(*goal) : std::nullopt;
    station.misses += shows(look, camera) ? 0 : 1;
    if (!look) return;

    std::vector<bool> kept(stations_.size());
    for (std::size_t i = 0; i < stations_.size(); ++i)
      kept[i] = shows(look, i) && wants_views(i) && (i == camera || worthwhile_gain(i, look->arm.T_base_tool) > 0);
    station.last_gain = known_.gain(camera, look->arm.T_base_tool);
    for (std::size_t i = 0; i < stations_.size(); ++i) {
      if (!kept[i]) continue;
      known_.record(i, *look);
      ++stations_[i].views;
    }
    cell_.keep(kept);
    known_.learn(*look);
    known_.refit(stop_);
  }

  /// Depth wants the target at every distance at which it can be found, and all over the image.
  void sweep_distances(std::size_t camera) {
    constexpr int kShots = 20, kTries = 30;
    const Station& station = stations_[camera];
    std::vector<bool> kept(stations_.size());
    kept[camera] = true;
    for (int shot = 0; shot < kShots && !cell_.is_over(); ++shot) {
      cell_.tell(fmt::format("{}: depth {} of {}", cameras_[camera].seen.name, shot + 1, kShots));
      for (int attempt = 0; attempt < kTries; ++attempt) {
        const Appearance any = random_aim(station);
        const auto goal = goal_for(camera, {any.place, station.range * (0.6 + 1.4 * shot / kShots), any.tilt / 2});
        if (!goal || !(known_.gain(camera, *goal) > 0) || !cell_.can_reach(*goal)) continue;
        if (shows(visit(*goal), camera)) cell_.keep(kept);
        break;
      }
    }
  }

  RoutineOutcome outcome() const {
    std::string wants;
    for (std::size_t i = 0; i < stations_.size(); ++i) {
      const std::string& name = cameras_[i].seen.name;
      if (!stations_[i].home) {
        wants += name + " never saw the target as the base turned; start from a pose that shows it at its height. ";
      } else if (stations_[i].range == 0) {
        wants += name + "'s first views fit no mount; check --fixed-camera, and leave the arm room to move. ";
      } else if (stations_[i].views < options_.views) {
        wants += fmt::format("{} has only {} of {} views, since the others were out of reach or missed the target. ",
                             name, stations_[i].views, options_.views);
      }
    }
    if (wants.empty()) return {true, fmt::format("Each camera has its {} views.", options_.views)};
    return {false, wants.substr(0, wants.size() - 1)};
  }

  Workcell& cell_;
  const Target& target_;
  const std::vector<ArmCamera>& cameras_;
  const BoardRoutineOptions& options_;
  std::stop_token stop_;
  CellKnowledge known_;
  std::vector<Station> stations_;
  std::mt19937_64 random_{1};
};

}  // namespace

RoutineOutcome run_board_routine(Workcell& cell, const Target& target, const std::vector<ArmCamera>& cameras,
                                 const BoardRoutineOptions& options, const std::stop_token& stop) {
  return BoardRoutine(cell, target, cameras, options, stop).run();
}

}  // namespace calibd
