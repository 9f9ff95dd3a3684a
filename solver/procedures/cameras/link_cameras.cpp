#include "solver/procedures/cameras/link_cameras.h"

#include <algorithm>

#include "solver/procedures/cameras/join_cameras.h"
#include "solver/procedures/cameras/pairing.h"
#include "solver/procedures/cameras/ties.h"

namespace calibd {

LinkedCameras link_cameras(const std::vector<Rig>& singles, Verdict& verdict, const std::stop_token& stop) {
  constexpr int kMostRounds = 5;
  constexpr double kSettled = 0.002;  // s; over so little, a velocity holds.
  std::vector<double> offsets(singles.size());
  for (int round = 1;; ++round) {
    std::vector<Rig> paired = singles;
    for (std::size_t i = 0; i < paired.size(); ++i) paired[i].cameras[0].clock_offset = offsets[i];
    pair_in_time(paired);
    CameraGraph graph(paired);
    if (graph.members(1).size() != 1) return {std::move(graph), std::nullopt};

    Verdict so_far = verdict;
    Rig rig = join_cameras(paired, graph, so_far);
    if (singles.size() > 1) untie_disagreeing_shots(rig, stop);
    double change = 0;
    for (std::size_t i = 0; i < offsets.size(); ++i) {
      const double offset = std::clamp(rig.cameras[i].clock_offset, -1.0, 1.0);
      change = std::max(change, std::abs(offset - std::exchange(offsets[i], offset)));
    }
    if (change > kSettled && round < kMostRounds && !stop.stop_requested()) continue;
    verdict = so_far;
    return {std::move(graph), std::move(rig)};
  }
}

}  // namespace calibd
