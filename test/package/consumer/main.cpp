// A program outside the project: it calibrates a known pinhole camera through the installed solver.
#include <cmath>
#include <iostream>
#include <random>

#include <Eigen/Geometry>
#include <solver/procedures/cameras/cameras.h>

namespace {

constexpr double kFocalLength = 500;
constexpr calibd::Resolution kImage{640, 480};

calibd::CameraSightings look_at(const calibd::Target& target) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> spread(-1, 1);
  std::normal_distribution<double> noise(0, 0.05);
  calibd::CameraSightings camera{.name = "cam0", .resolution = kImage, .sightings = {}};
  for (int view = 0; view < 30; ++view) {
    const Eigen::AngleAxisd tilt(0.5, Eigen::Vector3d(std::cos(view), std::sin(view), 0));
    const Eigen::Vector3d place{0.17 * spread(random), 0.13 * spread(random), 0.45};
    calibd::Sighting sighting{.time_ns = view, .corners = {}};
    for (int point = 0; point < std::ssize(target.points()); ++point) {
      const Eigen::Vector3d seen = tilt * (target.points()[point] - target.spread().T_points_plane.translation) + place;
      const Eigen::Vector2d centre{320 + noise(random), 240 + noise(random)};
      const Eigen::Vector2d pixel = centre + kFocalLength * seen.hnormalized();
      if (pixel.minCoeff() > 0 && pixel.x() < kImage.width - 1 && pixel.y() < kImage.height - 1) {
        sighting.corners.push_back({point, pixel});
      }
    }
    camera.sightings.push_back(sighting);
  }
  return camera;
}

}  // namespace

int main() {
  const auto board =
      calibd::Target::from_checkerboard({.cols = 9, .rows = 6, .col_spacing = 0.03, .row_spacing = 0.03});
  const auto rig =
      calibd::calibrate_cameras(*board, {look_at(*board)}, {.models = {calibd::find_lens_model("pinhole-radtan")}});
  if (!rig || !rig->whole) {
    std::cerr << (rig ? "The views gave no lens" : rig.error().message) << '\n';
    return 1;
  }
  const double fx = rig->cameras[0].lens.parameters()[0];
  std::cout << "fx is " << fx << " px, and truly " << kFocalLength << '\n';
  return std::abs(fx - kFocalLength) < 0.5 && rig->verdict.accepted() ? 0 : 1;
}
