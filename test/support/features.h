#pragma once

#include <cmath>
#include <vector>

#include "drivers/sim/striper.h"
#include "solver/procedures/epipolar/epipolar_check.h"

namespace calibd::test {

/// Natural features, matched between a rover's two cameras.
struct Features {
  sim::Striper truth = sim::Striper::on_rover(0);
  double nearest = 0.4, furthest = 3, noise_px = 0.3;
  int count = 300;

  Pose true_pose() const { return truth.cameras[1].T_cam_rig * truth.cameras[0].T_cam_rig.inverse(); }

  /// One in twenty is mismatched.
  std::vector<TextureMatch> record(std::uint64_t seed) const {
    const Lens &first = truth.cameras[0].lens, &second = truth.cameras[1].lens;
    sim::Random random(seed);
    std::uniform_real_distribution<double> share;
    std::normal_distribution<double> noise(0, noise_px);
    std::vector<TextureMatch> matches;
    while (std::ssize(matches) < count) {
      const Eigen::Vector2d pixel{share(random) * first.resolution().width, share(random) * first.resolution().height};
      const double range = 1 / std::lerp(1 / furthest, 1 / nearest, share(random));
      const auto seen =
          second.project(true_pose() * (range * first.unproject(pixel).value_or(Eigen::Vector3d::UnitZ())));
      if (!seen || !second.resolution().contains(seen->x(), seen->y())) continue;
      const double spread = matches.size() % 20 == 0 ? 50 : 1;
      matches.push_back({pixel, *seen + spread * Eigen::Vector2d{noise(random), noise(random)}});
    }
    return matches;
  }
  laser::Pair pair() const {
    return {"left", "right", truth.cameras[0].lens, truth.cameras[1].lens, Features{}.true_pose()};
  }
  LaserCheck check(std::uint64_t seed) const { return check_epipolar(pair(), record(seed)); }
};

}  // namespace calibd::test
