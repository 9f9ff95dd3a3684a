#include "solver/procedures/depth/patches.h"

namespace calibd::depth {
namespace {

struct Sums {
  Eigen::Vector3d ray = Eigen::Vector3d::Zero();
  Eigen::Vector2d pixel = Eigen::Vector2d::Zero();
  double log_amplitude = 0, miss = 0, squares = 0, count = 0;

  /// Only the misses are averaged, so neither the plane's nor the model's curve over the tile biases it.
  Patch mean(const Expectation& expected) const {
    const double measured = expected.distance(ray.normalized(), pixel / count, log_amplitude / count) + miss / count;
    return {ray.normalized().cast<float>(), (pixel / count).cast<float>(), static_cast<float>(log_amplitude / count),
            static_cast<float>(measured), static_cast<float>(count)};
  }
};

struct Tile {
  std::array<Sums, Noise::kLevels> levels;
  int balance = 0;  // Its returns on the plane, less those off it.
};

}  // namespace

std::array<double, Noise::kLevels> Noise::variances() const {
  constexpr double kNeighbour = 0.1, kLeast = 1e-8;
  std::array<double, kLevels> all{};
  for (int level = 0; level < kLevels; ++level) {
    double squares = 0, freedom = 0;
    for (int other = 0; other < kLevels; ++other) {
      squares += std::pow(kNeighbour, std::abs(other - level)) * squares_[other];
      freedom += std::pow(kNeighbour, std::abs(other - level)) * freedom_[other];
    }
    all[level] = std::max(freedom > 0 ? squares / freedom : 0, kLeast);
  }
  return all;
}

std::vector<Patch> gather_patches(const TofFrame& frame, const PixelRays& rays, const Region& region,
                                  const Expectation& expected, Noise& noise) {
  constexpr double kTiles = 150;
  const Resolution size = rays.resolution;
  const int side = std::max(6, static_cast<int>(std::sqrt(static_cast<double>(size.pixels()) / kTiles)));
  const int saturation = saturation_of(frame.amplitude);
  const auto add = [&](int x, int y, Tile& tile) {
    const std::size_t i = 1uz * y * size.width + x;
    const Eigen::Vector3d ray = rays.rays[i].cast<double>();
    const int amplitude = frame.amplitude.at(i);
    const double measured = rays.distance(frame.depth, i);
    if (measured == 0 || amplitude == 0 || amplitude >= saturation || !region.contains(ray)) return;
    const double log_amplitude = std::log(static_cast<float>(amplitude));
    const Eigen::Vector2d pixel = from_middle(size, x, y);
    const int level = Noise::level_of(log_amplitude);
    const double miss =
        expected.seen.plane.dot(ray) > 0 ? measured - expected.distance(ray, pixel, log_amplitude) : HUGE_VAL;
    const bool fits = std::abs(miss) < expected.seen.tolerance * measured + expected.tolerances[level];
    tile.balance += fits ? 1 : -1;
    if (!fits) return;
    Sums& sums = tile.levels[level];
    sums = {sums.ray + ray,   sums.pixel + pixel,         sums.log_amplitude + log_amplitude,
            sums.miss + miss, sums.squares + miss * miss, sums.count + 1};
  };

  std::vector<Patch> patches;
  for (int top = 0; top < size.height; top += side) {
    for (int left = 0; left < size.width; left += side) {
      Tile tile;
      for (int y = top; y < std::min(top + side, size.height); ++y) {
        for (int x = left; x < std::min(left + side, size.width); ++x) add(x, y, tile);
      }
      for (int level = 0; level < Noise::kLevels && tile.balance > 0; ++level) {
        const Sums& sums = tile.levels[level];
        if (sums.count == 0) continue;
        patches.push_back(sums.mean(expected));
        noise.add(level, sums.squares - sums.miss * sums.miss / sums.count, sums.count - 1);
      }
    }
  }
  patches.shrink_to_fit();
  return patches;
}

}  // namespace calibd::depth
