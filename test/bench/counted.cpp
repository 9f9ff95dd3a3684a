// Usage: calibd_counted render|run FOLDER
// The work whose instructions test/bench/instructions counts. The images are rendered beforehand, to keep its trace
// short.
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <string>

#include <unistd.h>

#include "drivers/sim/renderer.h"
#include "solver/procedures/cameras/cameras.h"
#include "solver/vision/find_target.h"

namespace calibd {
namespace {

Lens lens_for(Resolution resolution) {
  LensParameters parameters = LensParameters::Zero();
  const double width = resolution.width;
  parameters.head<6>() << 0.7 * width, 0.7 * width, width / 2, resolution.height / 2.0, -0.2, 0.07;
  return {*find_lens_model("pinhole-radtan"), parameters, resolution};
}

Target twelve_tags() {
  MarkerSet set{{find_marker_family("tag36h11"), 1}, {}};
  for (int id = 0; id < 12; ++id)
    set.markers.push_back(Marker::square(id, 0.1 * Eigen::Vector2i(id % 4, id / 4).cast<double>(), 0.07));
  return *Target::from_markers(set);
}

/// The trace shows a call of getppid before the work and after it. The work returns what it found.
template <class Work>
void count(const char* name, const char* found, const Work& work) {
  static_cast<void>(::getppid());
  const std::size_t number = work();
  static_cast<void>(::getppid());
  std::printf("%s: %zu %s\n", name, number, found);
}

void count_solve() {
  const Target target = *Target::from_checkerboard({10, 10, 0.04, 0.04});
  const std::vector<sim::TrueCamera> rig = {{lens_for({1280, 960})}};
  const Lens& lens = rig[0].lens;
  std::vector<CameraSightings> cameras = {{"cam0", lens.resolution(), {}}};
  sim::Random random(1);
  for (int view = 0; view < 50; ++view) {
    const Pose pose = sim::hold_up(target, rig, {}, random).value_or(Pose{});
    cameras[0].sightings.push_back({view, sim::observe(target.points(), lens, pose, 0.3, random)});
  }
  count("a solve of 50 views with its verdict", "points accepted", [&] {
    const RigEstimate estimate = *calibrate_cameras(target, cameras, {.models = {&lens.model()}});
    return estimate.verdict.accepted() ? estimate.cameras[0].fit.points_used : 0;
  });
}

void render_or_count(bool render, const std::filesystem::path& folder, const char* name, const Target& target,
                     Resolution resolution) {
  const std::filesystem::path path = folder / name;
  GreyImage image = GreyImage::black(resolution, 8);
  if (render) {
    const std::vector<sim::TrueCamera> rig = {{lens_for(resolution)}};
    sim::Random random(1);
    const Pose pose = sim::hold_up(target, rig, {}, random).value_or(Pose{});
    image = sim::Renderer(rig[0].lens, {}).render(sim::Scenery::of(target), {&pose, 1}, random);
    std::ofstream(path).write(reinterpret_cast<const char*>(image.bytes.data()), std::ssize(image.bytes));
    return;
  }
  std::ifstream(path).read(reinterpret_cast<char*>(image.bytes.data()), std::ssize(image.bytes));
  count(name, "corners", [&] { return find_target(image, target).corners.size(); });
}

}  // namespace
}  // namespace calibd

int main(int argc, char** argv) {
  using namespace calibd;
  if (argc != 3) return 2;
  const bool render = std::string(argv[1]) == "render";
  if (!render) count_solve();
  render_or_count(render, argv[2], "a 9x6 board at 640x480", *Target::from_checkerboard({9, 6, 0.04, 0.04}),
                  {640, 480});
  render_or_count(render, argv[2], "12 AprilTags at 1280x960", twelve_tags(), {1280, 960});
}
