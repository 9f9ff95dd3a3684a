#include "solver/procedures/cameras/second_look.h"

#include <algorithm>

#include "solver/procedures/cameras/adjust.h"
#include "solver/procedures/cameras/link_cameras.h"

namespace calibd {
namespace {

/// One rig if the cameras are linked, or else one for each.
std::vector<Rig> rough_rigs(const Target& target, const std::vector<CameraSightings>& cameras,
                            const StartLenses& starts, const std::stop_token& stop) {
  std::vector<Rig> singles;
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    Rig rig = guess_camera({target, TargetShape::Kind::kRigid}, cameras[i], starts[i]);
    if (rig.views.size() < 3) continue;
    fit_camera(rig, stop);
    singles.push_back(std::move(rig));
  }
  Verdict ignored;
  const auto linked = link_cameras(singles, ignored, stop).rig;
  return linked ? std::vector{*linked} : singles;
}

void look_through(const Rig& rig, int index, const MarkerSet& set, const LookAgain& look, const std::stop_token& stop,
                  CameraSightings& camera) {
  const Lens lens = rig.cameras[index].lens();
  std::map<std::int64_t, std::size_t> places;
  for (std::size_t i = 0; i < camera.sightings.size(); ++i) places[camera.sightings[i].time_ns] = i;

  for (const View& view : rig.views) {
    const auto own = std::ranges::find(view.shots, index, &Shot::camera);
    const bool has_own = own != view.shots.end();
    const std::int64_t time = has_own ? own->sighting->time_ns : view.time_ns();
    if (stop.stop_requested() || view.shots_used() == 0 || (!has_own && places.contains(time))) continue;

    const Pose pose = has_own ? rig.T_cam_target(view, *own) : rig.cameras[index].T_cam_rig * view.T_rig_target;
    const auto missed = missed_markers(expect_markers(set.style, rig.shape.points(), lens, pose, kLeastCellPixels),
                                       has_own ? own->sighting->corners : std::vector<Corner>());
    const std::vector<Corner> found = missed.empty() ? std::vector<Corner>() : look(camera.name, time, set, missed);
    if (found.empty()) continue;
    if (places.emplace(time, camera.sightings.size()).second) camera.sightings.push_back({time, {}});
    std::ranges::copy(found, std::back_inserter(camera.sightings[places[time]].corners));
  }
  std::ranges::sort(camera.sightings, {}, &Sighting::time_ns);
}

}  // namespace

std::vector<CameraSightings> with_second_look(const Target& target, const std::vector<CameraSightings>& cameras,
                                              const StartLenses& starts, const LookAgain& look,
                                              const std::stop_token& stop) {
  std::vector<CameraSightings> fuller = cameras;
  const auto& set = target.markers();
  if (!set) return fuller;
  for (const Rig& rig : rough_rigs(target, cameras, starts, stop)) {
    for (int i = 0; i < std::ssize(rig.cameras); ++i)
      look_through(rig, i, *set, look, stop, fuller[rig.cameras[i].seen - cameras.data()]);
  }
  return fuller;
}

}  // namespace calibd
