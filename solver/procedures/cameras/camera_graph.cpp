#include "solver/procedures/cameras/camera_graph.h"

#include <map>

#include <fmt/format.h>

namespace calibd {

CameraGraph::CameraGraph(const std::vector<Rig>& singles) : shared_(singles.size(), std::vector<int>(singles.size())) {
  std::map<std::int64_t, std::vector<int>> instants;
  for (int camera = 0; camera < std::ssize(singles); ++camera) {
    names_.push_back(singles[camera].cameras[0].seen->name);
    for (const View& view : singles[camera].views) {
      if (view.shots[0].can_tie()) instants[view.time_ns()].push_back(camera);
    }
  }
  for (const auto& [time, cameras] : instants) add_instant(cameras);
}

CameraGraph::CameraGraph(const Rig& rig) : shared_(rig.cameras.size(), std::vector<int>(rig.cameras.size())) {
  for (const RigCamera& camera : rig.cameras) names_.push_back(camera.seen->name);
  for (const View& view : rig.views) {
    std::vector<int> cameras;
    for (const Shot& shot : view.shots) {
      if (shot.kept_count() > 0) cameras.push_back(shot.camera);
    }
    add_instant(cameras);
  }
}

void CameraGraph::add_instant(const std::vector<int>& cameras) {
  for (const int a : cameras) {
    for (const int b : cameras) ++shared_[a][b];
  }
}

std::vector<std::vector<std::string>> CameraGraph::members(int min_views) const {
  std::vector<std::vector<std::string>> groups;
  std::vector<bool> placed(names_.size(), false);
  for (std::size_t first = 0; first < names_.size(); ++first) {
    if (placed[first]) continue;
    placed[first] = true;
    std::vector<std::size_t> linked = {first};
    std::vector<std::string>& names = groups.emplace_back();
    for (std::size_t i = 0; i < linked.size(); ++i) {
      names.push_back(names_[linked[i]]);
      for (std::size_t other = 0; other < names_.size(); ++other) {
        if (placed[other] || shared_[linked[i]][other] < min_views) continue;
        placed[other] = true;
        linked.push_back(other);
      }
    }
  }
  return groups;
}

std::vector<std::string> CameraGraph::groups(int min_views) const {
  std::vector<std::string> groups;
  for (const auto& names : members(min_views)) groups.push_back(fmt::format("{{{}}}", fmt::join(names, ", ")));
  return groups;
}

}  // namespace calibd
