#include "test/support/simulation.h"

#include <stdexcept>

namespace calibd::test {
namespace {

std::string reasons(const Verdict& verdict, bool blocking) {
  std::string text;
  for (const Reason& reason : verdict.reasons()) {
    if (reason.blocking == blocking) text.append(reason.code.name).append(": ").append(reason.message).append("\n");
  }
  return text;
}

}  // namespace

Lens make_lens(std::string_view model, Resolution resolution, std::initializer_list<double> parameters) {
  LensParameters padded = LensParameters::Zero();
  std::ranges::copy(parameters, padded.data());
  return {*find_lens_model(model), padded, resolution};
}

Lens typical_lens(std::string_view model) {
  if (model == "pinhole-radtan") return make_lens(model, {1280, 960}, {900, 901, 636, 485, -0.2, 0.07, 0.001, -0.0005});
  if (model == "pinhole-radtan5")
    return make_lens(model, {640, 480}, {533, 533, 342, 234, -0.28, 0.03, 0.001, -0.002, 0.16});
  if (model == "pinhole-radtan8") {
    return make_lens(model, {1280, 720}, {607, 606, 638, 366, 0.56, -2.6, 0.0006, -0.0003, 1.5, 0.44, -2.43, 1.43});
  }
  if (model == "pinhole-equi")
    return make_lens(model, {640, 640}, {190, 189.7, 318, 323, -0.017, 0.018, -0.008, 0.0009});
  if (model == "pinhole-fov")
    return make_lens(model, {1280, 960}, {608.8073, 607.61439, 632.53684, 549.08386, 0.998693});
  if (model == "ds-none") return make_lens(model, {512, 512}, {158.3, 158.3, 255, 257, -0.17, 0.593});
  if (model == "eucm-none") return make_lens(model, {512, 512}, {191.1, 191.1, 255, 257, 0.629, 1.042});
  if (model == "omni-radtan") return make_lens(model, {752, 480}, {830, 828, 373, 253, 2.1, -0.2, 0.3, 0.001, -0.002});
  const Lens ordinary = typical_lens("pinhole-radtan");
  const LensModel& other = **choose_lens_model(model);
  return {other, imitate(ordinary, other, 45 * kDegree), ordinary.resolution()};
}

Target board(int cols, int rows, double spacing) { return *Target::from_checkerboard({cols, rows, spacing, spacing}); }

std::vector<CameraSightings> Simulation::record(std::uint64_t seed) const {
  sim::Random random(seed);
  std::vector<CameraSightings> recording;
  for (const sim::TrueCamera& camera : cameras) {
    recording.push_back({"cam" + std::to_string(recording.size()), camera.lens.resolution(), {}});
  }
  for (int view = 0; view < views; ++view) {
    const Pose pose = sim::hold_up(target, cameras, handling, random).value();
    for (std::size_t i = 0; i < cameras.size(); ++i) {
      const auto& points = true_points.empty() ? target.points() : true_points;
      recording[i].sightings.push_back(
          {view, sim::observe(points, cameras[i].lens, cameras[i].T_cam_rig * pose, noise_px, random)});
    }
  }
  return recording;
}

RigOptions Simulation::options() const {
  RigOptions options;
  for (const sim::TrueCamera& camera : cameras) options.models.push_back(&camera.lens.model());
  return options;
}

RigEstimate Simulation::solve(const std::vector<CameraSightings>& sightings, const RigOptions& options) const {
  return *calibrate_cameras(target, sightings, options);
}

std::string refusals(const Verdict& verdict) { return reasons(verdict, true); }
std::string warnings(const Verdict& verdict) { return reasons(verdict, false); }

}  // namespace calibd::test
