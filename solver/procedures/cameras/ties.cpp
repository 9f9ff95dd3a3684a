#include "solver/procedures/cameras/ties.h"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/format.h>

#include "solver/median.h"
#include "solver/procedures/cameras/adjust.h"
#include "solver/procedures/cameras/camera_graph.h"

namespace calibd {
namespace {

// A tie costs χ² with six degrees of freedom: above 40 once in two million views. Real rigs strain all their ties a
// little, so one must also stand out from the others.
constexpr double kLeastStrain = 40, kTimesUsualStrain = 12;

constexpr const char* kHoldStill =
    "Hold the target still for each view, and check that equal times are one instant and that the mounts are rigid.";

View on_its_own(const Rig& rig, const View& view, const Shot& shot) {
  View alone{view.T_rig_target, {shot}};
  refit_pose(rig, alone);
  return alone;
}

struct Strain {
  std::size_t view, worst_shot;
  double per_tie;  // The χ² that the view would gain if each shot had its own pose.
};

std::vector<Strain> strains(const Rig& rig) {
  std::vector<Strain> found;
  for (std::size_t i = 0; i < rig.views.size(); ++i) {
    if (rig.views[i].shots.size() < 2) continue;
    View tied = rig.views[i];
    double strain = refit_pose(rig, tied), worst = -1;
    std::size_t worst_shot = 0;
    for (std::size_t j = 0; j < tied.shots.size(); ++j) {
      const Shot& shot = tied.shots[j];
      const double variance = std::pow(rig.cameras[shot.camera].noise_px, 2);
      const double alone = rig.squared_error(on_its_own(rig, tied, shot), shot) / variance;
      strain -= alone;
      // The robust pose follows the majority, so it is the one that shows the odd shot out.
      if (const double gain = rig.squared_error(rig.views[i], shot) / variance - alone; gain > worst) {
        worst = gain;
        worst_shot = j;
      }
    }
    found.push_back({i, worst_shot, strain / static_cast<double>(tied.shots.size() - 1)});
  }
  return found;
}

bool untie_strained(Rig& rig) {
  const std::vector<Strain> all = strains(rig);
  std::vector<double> sizes(all.size());
  std::ranges::transform(all, sizes.begin(), &Strain::per_tie);
  const double limit = std::max(kLeastStrain, kTimesUsualStrain * median(sizes));

  const std::size_t before = rig.views.size();
  for (const Strain& strain : all) {
    if (!(strain.per_tie > limit)) continue;
    View& view = rig.views[strain.view];
    View alone = on_its_own(rig, view, view.shots[strain.worst_shot]);
    view.shots.erase(view.shots.begin() + static_cast<std::ptrdiff_t>(strain.worst_shot));
    refit_pose(rig, view);
    rig.views.push_back(std::move(alone));
  }
  std::ranges::stable_sort(rig.views, {}, &View::time_ns);
  return rig.views.size() > before;
}

/// The views of one instant.
struct Instant {
  std::vector<const View*> views;
  int shots = 0;

  /// Whether they differ by enough to matter: the first one's pose puts another's points a pixel or more away.
  bool is_torn(const Rig& rig) const {
    return std::any_of(views.begin() + 1, views.end(), [&](const View* view) {
      const Shot& shot = view->shots.front();
      const double limit = pixel_allowance(rig.cameras[shot.camera].seen->resolution);
      return rig.squared_error(*views.front(), shot) > shot.kept_count() * limit * limit;
    });
  }
};

void check_untied_views(const Rig& rig, const Limits& limits, Verdict& verdict) {
  std::map<std::int64_t, Instant> instants;
  for (const View& view : rig.views) {
    if (std::ranges::none_of(view.shots, &Shot::can_tie)) continue;
    instants[view.time_ns()].views.push_back(&view);
    instants[view.time_ns()].shots += view.shots_used();
  }
  std::vector<std::string> torn;
  int shared = 0, torn_at_end = 0;
  for (const auto& [time, instant] : instants) {
    if (instant.shots < 2) continue;
    ++shared;
    torn_at_end = instant.is_torn(rig) ? torn_at_end + 1 : 0;
    if (torn_at_end > 0) torn.push_back(std::to_string(time));
  }
  if (torn.empty()) return;

  const std::string what = fmt::format("The cameras disagree on where the target was in {} of {} shared views ({}). ",
                                       torn.size(), shared, brief_list(torn));
  if (torn_at_end >= 2) {
    verdict.refuse(
        code::kCamerasDisagree,
        what + "The last views are among them, so a camera may have moved. Check the mounts, and record again.");
  } else if (static_cast<double>(torn.size()) > limits.max_untied_share * shared) {
    verdict.refuse(code::kCamerasDisagree, what + kHoldStill);
  } else {
    verdict.warn(code::kCamerasDisagree,
                 what + "Those views serve each lens alone. Hold the target still for each view.");
  }
}

/// Where all ties are strained alike none stands out, but the cameras together fit far worse than each alone.
void check_common_strain(const Rig& rig, Verdict& verdict) {
  std::vector<Fit> tied(rig.cameras.size()), alone(rig.cameras.size());
  for (const View& view : rig.views) {
    if (view.shots_used() < 2) continue;
    for (const Shot& shot : view.shots) {
      alone[shot.camera].points_used = tied[shot.camera].points_used += shot.kept_count();
      tied[shot.camera].squared_error += rig.squared_error(view, shot);
      alone[shot.camera].squared_error += rig.squared_error(on_its_own(rig, view, shot), shot);
    }
  }
  for (std::size_t i = 0; i < tied.size(); ++i) {
    const CameraSightings& camera = *rig.cameras[i].seen;
    if (!much_worse(tied[i].rms_px(), alone[i].rms_px(), 2.5, camera.resolution)) continue;
    verdict.refuse(code::kCamerasDisagree,
                   fmt::format("{} fits to {:.3g} px on its own, but only to {:.3g} px as part of a rigid rig. {}",
                               camera.name, alone[i].rms_px(), tied[i].rms_px(), kHoldStill));
  }
}

}  // namespace

void untie_disagreeing_shots(Rig& rig, const std::stop_token& stop) {
  // Weights that are at first too loose let the joint fit find its place before it starts to ignore what is far off.
  const std::vector<RigCamera> alone = rig.cameras;
  for (const double slack : {16, 4, 1}) {
    for (std::size_t i = 0; i < alone.size(); ++i) rig.cameras[i].noise_px = slack * alone[i].noise_px;
    adjust_robustly(rig, stop);
  }
  for (int round = 0; round < 8 && untie_strained(rig); ++round) adjust_robustly(rig, stop);
}

void check_ties(const Rig& rig, const Limits& limits, Verdict& verdict) {
  if (const auto groups = CameraGraph(rig).groups(limits.min_shared_views); groups.size() > 1) {
    verdict.refuse(code::kTooFewSharedViews,
                   fmt::format("Fewer than {} agreeing views link the groups {}, so nothing checks the pose between "
                               "them. Add views in which a camera of each group sees the target at the same time.",
                               limits.min_shared_views, fmt::join(groups, " and ")));
  }
  check_untied_views(rig, limits, verdict);
  check_common_strain(rig, verdict);
}

}  // namespace calibd
