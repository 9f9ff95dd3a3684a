#include <gtest/gtest.h>

#include "test/support/simulation.h"

namespace calibd {
namespace {

/// The RMS of errors, each over the sigma stated for it.
class Score {
 public:
  void add(const Eigen::VectorXd& errors, const Eigen::VectorXd& sigmas) {
    squared_ += errors.cwiseQuotient(sigmas).squaredNorm();
    count_ += static_cast<double>(errors.size());
  }
  void expect_honest(const char* what) const {
    const double rms = std::sqrt(squared_ / count_);
    std::printf("%s: error over sigma is %.2f RMS, over %.0f values\n", what, rms, count_);
    EXPECT_GT(rms, 0.7) << what;
    EXPECT_LT(rms, 1.2) << what;
  }

 private:
  double squared_ = 0, count_ = 0;
};

/// Every model in turn; every other round of them as a stereo pair; 8 to 30 views; 0.05 to 0.5 px of noise.
test::Simulation varied(int seed) {
  const auto models = lens_models();
  const Lens lens = test::typical_lens(models[seed % models.size()].name);
  test::Simulation simulation{.target = seed % 3 == 0 ? test::board(8, 6) : test::board(9, 6), .cameras = {{lens}}};
  if (seed / models.size() % 2 == 1)
    simulation.cameras.push_back({lens, {rotation_exp({0.02, 0.05, -0.01}), {-0.1, 0, 0.01}}});
  simulation.views = 8 + seed * 7 % 23;
  simulation.noise_px = 0.05 + 0.045 * (seed % 11);
  return simulation;
}

TEST(Honesty, SigmasMatchTheErrorsOfTwoHundredRecordingsAndNoneIsRefused) {
  Score intrinsics, distortion, transforms;
  for (int seed = 0; seed < 200; ++seed) {
    const test::Simulation simulation = varied(seed);
    const RigEstimate estimate = simulation.solve(simulation.record(seed));
    EXPECT_EQ(test::refusals(estimate), "") << "seed " << seed;
    for (std::size_t i = 0; i < simulation.cameras.size(); ++i) {
      const CameraEstimate& camera = estimate.cameras.at(i);
      const LensParameters error = camera.lens.parameters() - simulation.cameras[i].lens.parameters();
      const auto coefficients = std::ssize(camera.lens.model().coefficients);
      intrinsics.add(error.head<4>(), camera.sigma.head<4>());
      distortion.add(error.segment(4, coefficients), camera.sigma.segment(4, coefficients));
    }
    for (const TransformEstimate& transform : estimate.transforms) {
      const Pose& truth = simulation.cameras[1].T_cam_rig;
      transforms.add(transform.pose.translation - truth.translation, transform.translation_sigma);
      transforms.add(rotation_log(transform.pose.rotation * truth.rotation.transpose()), transform.rotation_sigma);
    }
  }
  intrinsics.expect_honest("fx fy cx cy");
  distortion.expect_honest("distortion");
  transforms.expect_honest("transforms");
}

TEST(Honesty, SigmasHoldWhenTheModelIsChosenToo) {
  Score centre;
  for (int seed = 0; seed < 100; ++seed) {
    const test::Simulation simulation = varied(seed);
    const RigEstimate estimate = simulation.solve(simulation.record(seed), {});
    EXPECT_EQ(test::refusals(estimate), "") << "seed " << seed;
    const CameraEstimate& camera = estimate.cameras.at(0);
    centre.add((camera.lens.parameters() - simulation.cameras[0].lens.parameters()).segment<2>(2),
               camera.sigma.segment<2>(2));
  }
  centre.expect_honest("cx cy");
}

TEST(Honesty, SigmasHoldWhenErrorsGoTogetherWithinAView) {
  Score intrinsics;
  const test::Simulation simulation{.views = 30, .noise_px = 0.05};
  for (int seed = 0; seed < 60; ++seed) {
    // Each view is sheared a little, as by a rolling shutter. No pose can take that up.
    auto sightings = simulation.record(seed);
    sim::Random random(seed);
    for (Sighting& sighting : sightings[0].sightings) {
      const Eigen::Vector2d speed{std::normal_distribution(0.0, 2e-3)(random),
                                  std::normal_distribution(0.0, 2e-3)(random)};
      const double first_row = sighting.corners[0].pixel.y();
      for (Corner& corner : sighting.corners) corner.pixel += speed * (corner.pixel.y() - first_row);
    }
    const CameraEstimate camera = simulation.solve(sightings).cameras.at(0);
    intrinsics.add((camera.lens.parameters() - simulation.cameras[0].lens.parameters()).head<4>(),
                   camera.sigma.head<4>());
  }
  intrinsics.expect_honest("fx fy cx cy");
}

TEST(Honesty, FiveGoodViewsAreEnough) {
  const test::Simulation simulation{.views = 5, .handling = {.min_size = 0.5, .max_size = 0.7}};
  Score intrinsics;
  for (int seed = 0; seed < 50; ++seed) {
    const RigEstimate estimate = simulation.solve(simulation.record(seed));
    EXPECT_EQ(test::refusals(estimate), "") << "seed " << seed;
    const CameraEstimate& camera = estimate.cameras.at(0);
    intrinsics.add((camera.lens.parameters() - simulation.cameras[0].lens.parameters()).head<4>(),
                   camera.sigma.head<4>());
  }
  intrinsics.expect_honest("fx fy cx cy");
}

}  // namespace
}  // namespace calibd
