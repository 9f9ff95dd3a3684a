#pragma once

#include <vector>

#include "drivers/sim/scene.h"
#include "drivers/sim/striper.h"
#include "solver/procedures/laser/calibrate_laser.h"

namespace calibd::test {

/// Views of a board that the rover's laser crosses, at six ranges that are `step` apart.
inline std::vector<LaserView> board_views(const Target& board, const sim::Striper& rover, double step,
                                          std::uint64_t seed, int count = 6) {
  sim::Random random(seed);
  std::normal_distribution<double> noise(0, 0.2);
  const Lens& lens = rover.cameras[0].lens;
  std::vector<LaserView> views;
  for (int i = 0; i < count; ++i) {
    const Eigen::Vector3d centre = rover.T_rig_laser * Eigen::Vector3d(0, 0, 0.5 + i % 6 * step);
    const Eigen::Matrix3d tilt = rotation_exp({0.3, step * (i % 2 == 0 ? 3 : -3), 0});
    const Pose T_cam_board{tilt, centre - tilt * board.spread().T_points_plane.translation};
    LaserView& view =
        views.emplace_back(sim::observe(board.points(), lens, T_cam_board, 0.1, random), StripeSighting{i});
    const Eigen::Vector3d along = tilt.col(2).cross(rover.plane().normal).normalized();
    for (int ray = -100; ray < 100; ++ray) {
      const Eigen::Vector2d pixel = lens.project(centre + 0.001 * ray * along).value();
      view.laser.spots.push_back({ray, pixel + Eigen::Vector2d(0, ray % 40 == 0 ? 15 : noise(random))});
    }
  }
  return views;
}

}  // namespace calibd::test
