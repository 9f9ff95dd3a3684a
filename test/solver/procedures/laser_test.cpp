#include <gmock/gmock.h>

#include "solver/median.h"
#include "solver/procedures/laser/calibrate_laser.h"
#include "solver/procedures/laser/decide.h"
#include "solver/procedures/laser/drift.h"
#include "solver/vision/find_stripe.h"
#include "test/support/laser_views.h"
#include "test/support/simulation.h"
#include "test/support/traverse.h"

namespace calibd {
namespace {

using test::board_views, test::PoseError, test::reasons_of, test::Traverse;
using testing::HasSubstr, testing::StartsWith;

Traverse knocked(const Eigen::Vector3d& degrees, const Eigen::Vector3d& shift = {0, 0, 0}, double laser_roll = 0) {
  Traverse traverse(laser_roll);
  traverse.truth.knock(degrees * kDegree, shift);
  return traverse;
}

TEST(LaserCheck, CallsASoundPairHealthyWithHonestSigmas) {
  constexpr int kScenes = 20;
  const Traverse traverse;
  double squares = 0;
  for (int seed = 0; seed < kScenes; ++seed) {
    const LaserCheck check = traverse.check(seed);
    ASSERT_EQ(check.health, Health::kHealthy) << reasons_of(check.verdict);
    EXPECT_TRUE(check.verdict.accepted());
    EXPECT_FALSE(check.candidate || check.wants_texture);
    squares += std::pow(test::rms_in_sigmas(check.drift.value().transform, traverse.true_pose()), 2);
  }
  EXPECT_NEAR(std::sqrt(squares / kScenes), 0.95, 0.35);
}

TEST(LaserCheck, EachMethodFindsAKnockAtAnyAngleOfTheLaser) {
  for (const double roll : {0, 45, 90}) {
    Traverse traverse = knocked({0.2, 0.3, 0}, {0, 0, 0}, roll * kDegree);
    traverse.noise.sigma_px = 0.1;
    for (const auto method : {LaserMethod::kMaximumLikelihood, LaserMethod::kPnp, LaserMethod::kDepthDifference}) {
      SCOPED_TRACE(testing::Message() << roll << " " << static_cast<int>(method));
      const LaserCheck check = traverse.check(1, {.method = method});
      EXPECT_EQ(check.health, Health::kDrifted) << reasons_of(check.verdict);
      const PoseError error(check.drift.value().transform.pose, traverse.true_pose());
      EXPECT_LT(error.mm, 1);
      EXPECT_LT(error.degrees, 0.08);
    }
  }
}

TEST(LaserCheck, MatchesStripesFromADegreeAndAHalfAndFiveMillimetres) {
  sim::Random random(3);
  std::normal_distribution<double> normal;
  const auto direction = [&] {
    return Eigen::Vector3d(Eigen::Vector3d::NullaryExpr([&] { return normal(random); })).normalized();
  };
  for (int seed = 0; seed < 4; ++seed) {
    const Eigen::Vector3d turn = 1.5 * direction();
    Traverse traverse = knocked(turn, 0.005 * direction());
    traverse.photographed = true;
    traverse.stops = 4;
    const LaserCheck check = traverse.check(seed);
    EXPECT_EQ(check.health, Health::kDrifted) << reasons_of(check.verdict);
    const PoseError error(check.drift.value().transform.pose, traverse.true_pose());
    EXPECT_LT(error.mm, 1) << seed;
    EXPECT_LT(error.degrees, 0.08) << seed;
  }
}

// On the axis, a pitch moves a row by the focal length times the angle, and a yaw changes the disparity by as much.
// Over a narrow image the RMS is that too.
TEST(LaserCheck, SaysWhatADriftDoesToRowsAndDepth) {
  constexpr double kFocalLength = 5000, kBaseline = 0.1, kAngle = 1e-3;
  LensParameters parameters = LensParameters::Zero();
  parameters.head<4>() << kFocalLength, kFocalLength, 500, 400;
  const Lens lens(*find_lens_model("pinhole-radtan"), parameters, {1000, 800});
  const laser::Pair pair{"a", "b", lens, lens, {Eigen::Matrix3d::Identity(), {-kBaseline, 0, 0}}};
  const auto drift_by = [&](int axis, double step) {
    return laser::drift_of(pair, {step * Vector6d::Unit(axis), 1e-12 * Matrix6d::Identity()}, 3);
  };
  EXPECT_NEAR(drift_by(0, kAngle).at_stripe.rows_px.value, kFocalLength * kAngle, 0.05);
  for (const StereoError& error : drift_by(1, kAngle).at_ranges)
    EXPECT_NEAR(error.depth.value / (kAngle * error.range / kBaseline), 1, 0.02);
  EXPECT_NEAR(drift_by(3, -0.003).at_stripe.depth.value, 0.03, 1e-4);
  EXPECT_NEAR(drift_by(3, -0.003).baseline_change.value, 0.003, 1e-9);
}

TEST(LaserCheck, IsHealthyOnlyWithTwoSigmasToSpareAndDriftedOnlyIfSignificant) {
  const auto health = [](Figure rows, Figure depth, double chi_square) {
    Drift drift;
    drift.at_stripe = {1, rows, depth};
    drift.significance = chi_square;
    return laser::health_of(drift, {});
  };
  EXPECT_EQ(health({0.3, 0.09}, {0.005, 0.002}, 100), Health::kHealthy);
  EXPECT_EQ(health({0.3, 0.11}, {0.005, 0.002}, 100), Health::kInconclusive);
  EXPECT_EQ(health({0.3, 0.09}, {0.005, 0.003}, 100), Health::kInconclusive);
  EXPECT_EQ(health({0.6, 0.09}, {0.005, 0.002}, 100), Health::kDrifted);
  EXPECT_EQ(health({0.3, 0.09}, {0.011, 0.002}, 100), Health::kDrifted);
  EXPECT_EQ(health({0.6, 0.5}, {0.011, 0.01}, 10), Health::kInconclusive);
}

TEST(LaserCheck, CannotTellOnFlatGroundAndAsksForRocks) {
  Traverse traverse;
  traverse.relief = traverse.blocks = 0;
  for (const bool photographed : {false, true}) {
    traverse.photographed = photographed;
    traverse.stops = 3;
    const LaserCheck check = traverse.check(1);
    EXPECT_EQ(check.health, Health::kInconclusive);
    EXPECT_THAT(reasons_of(check.verdict), testing::AllOf(StartsWith("STRIPE_TOO_STRAIGHT"), HasSubstr("rocks")));
  }
}

TEST(LaserCheck, NeverCorrectsTheBaselinesLength) {
  const Traverse traverse = knocked({0.2, 0, 0}, {-0.003, 0, 0});
  const LaserCheck check = traverse.check(1);
  EXPECT_NEAR(check.drift.value().baseline_change.value, 0.003, 0.0005);
  EXPECT_THAT(reasons_of(check.verdict), HasSubstr("BASELINE_OR_LASER"));
  EXPECT_FALSE(check.candidate.value().accepted);
  EXPECT_NEAR(check.candidate.value().transform.pose.translation.norm(), Traverse().true_pose().translation.norm(),
              1e-12);
}

TEST(LaserCheck, TextureTellsWhatHasMoved) {
  Traverse second = knocked({0.3, 0, 0}), first, laser;
  test::turn_first_camera(first.truth, {0.3 * kDegree, 0, 0});
  laser.truth.T_rig_laser = laser.truth.T_rig_laser * Pose{rotation_exp({0.7 * kDegree, 0, 0}), {0, 0, 0}};
  second.textured_stops = first.textured_stops = laser.textured_stops = 1;

  for (const Traverse* traverse : {&second, &first}) {
    const LaserCheck check = traverse->check(1);
    const Correction& correction = check.candidate.value();
    EXPECT_TRUE(correction.accepted) << reasons_of(check.verdict);
    EXPECT_FALSE(laser::is_past_a_limit(traverse->true_error(correction.transform.pose, 0.6), {}));
    ASSERT_EQ(correction.plane_in_first.has_value(), traverse == &first) << reasons_of(check.verdict);
    const LaserPlane plane = correction.plane_in_first.value_or(traverse->calibrated.plane());
    EXPECT_LT((plane.normal - traverse->truth.plane().normal).norm(), 0.08 * kDegree);
  }
  const LaserCheck check = laser.check(1);
  EXPECT_EQ(check.health, Health::kInconclusive);
  EXPECT_THAT(reasons_of(check.verdict), StartsWith("LASER_MOVED"));
  EXPECT_FALSE(check.candidate);
}

TEST(LaserCheck, WidensItsSigmaByThePlanes) {
  StripeRecording recording = Traverse().record(1);
  recording.plane_in_first = recording.plane_in_first.value().widened(0, 0.002);
  const LaserCheck check = *check_with_laser(recording);
  EXPECT_EQ(check.health, Health::kInconclusive);
  // The scale is as uncertain as the plane's distance.
  EXPECT_NEAR(check.drift.value().baseline_change.sigma, 0.12 * 0.002 / 0.18, 0.0002);
}

TEST(LaserCheck, NoticesAKnockBetweenItsStops) {
  StripeRecording recording = Traverse().record(1);
  const StripeRecording later = knocked({0.5, 0, 0}).record(1);
  for (const int i : {0, 1}) recording.cameras[i].sightings.back() = later.cameras[i].sightings.back();
  const LaserCheck check = *check_with_laser(recording);
  EXPECT_EQ(check.health, Health::kInconclusive);
  EXPECT_THAT(reasons_of(check.verdict), HasSubstr("CHANGED_DURING_RECORDING"));
}

TEST(LaserCheck, GivesEachBadInputItsOwnReason) {
  const std::vector<std::pair<const char*, void (*)(StripeRecording&)>> faults = {
      {"NO_STRIPE", [](StripeRecording& r) { r.cameras[0].sightings = r.cameras[1].sightings = {{0}}; }},
      {"STRIPE_IN_ONE_CAMERA", [](StripeRecording& r) { r.cameras[1].sightings.clear(); }},
      {"PLANE_THROUGH_CAMERA", [](StripeRecording& r) { r.plane_in_first.value().distance = 0; }},
      {"PLANE_THROUGH_CAMERA",
       [](StripeRecording& r) {
         r.plane_in_first = LaserPlane{{1, 0, 0}, 0.12};
       }},
      {"CAMERAS_SWAPPED", [](StripeRecording& r) { std::swap(r.cameras[0].sightings, r.cameras[1].sightings); }},
      {"MISSING_CALIBRATION", [](StripeRecording& r) { r.cameras[1].lens.reset(); }},
      {"MISSING_CALIBRATION", [](StripeRecording& r) { r.T_second_first.reset(); }},
      {"MISSING_CALIBRATION", [](StripeRecording& r) { r.plane_in_first.reset(); }},
      {"NO_SHARED_VIEWS",
       [](StripeRecording& r) {
         for (StripeSighting& sighting : r.cameras[1].sightings) sighting.time_ns += 100;
       }},
  };
  for (const double roll : {0, 90}) {
    for (const bool photographed : {false, true}) {
      Traverse traverse(roll * kDegree);
      traverse.photographed = photographed;
      traverse.stops = 3;
      const StripeRecording sound = traverse.record(2);
      for (const auto& [code, spoil] : faults) {
        StripeRecording recording = sound;
        spoil(recording);
        const LaserCheck check = *check_with_laser(recording);
        EXPECT_EQ(check.health, Health::kInconclusive) << code;
        EXPECT_THAT(reasons_of(check.verdict), StartsWith(code)) << roll << " " << photographed;
      }
    }
  }
}

TEST(LaserCheck, RefusesWhatIsMalformedAndStopsWhenAsked) {
  const StripeRecording sound = Traverse().record(1);
  const auto error = [&](void (*spoil)(StripeRecording&)) {
    StripeRecording recording = sound;
    spoil(recording);
    return check_with_laser(recording).error().message;
  };
  EXPECT_THAT(error([](auto& r) { r.cameras[0].sightings[0].spots[0].pixel.x() = NAN; }), HasSubstr("not a number"));
  EXPECT_THAT(error([](auto& r) { r.cameras[1].sightings.resize(kMaxStops + 1); }), HasSubstr("limit of 100"));
  EXPECT_THAT(error([](auto& r) { r.plane_in_first.value().normal *= 2; }), HasSubstr("length 1"));
  EXPECT_THAT(error([](auto& r) { r.T_second_first = Pose{}; }), HasSubstr("baseline"));
  EXPECT_FALSE(check_with_laser(sound, {.max_row_error_px = 0}));
  const std::stop_source source;
  std::stop_source(source).request_stop();
  EXPECT_EQ(check_with_laser(sound, {}, {source.get_token()}).error().fault, Fault::kCancelled);
}

TEST(LaserPlane, IsFoundOnATargetWithAnHonestSigma) {
  constexpr int kRuns = 20;
  const Target board = test::board(9, 6, 0.04);
  const sim::Striper rover = sim::Striper::on_rover(0);
  double squares = 0;
  for (int seed = 0; seed < kRuns; ++seed) {
    const auto estimate = *calibrate_laser(board, rover.cameras[0].lens, board_views(board, rover, 0.1, seed));
    ASSERT_TRUE(estimate.verdict.accepted()) << reasons_of(estimate.verdict);
    EXPECT_GE(estimate.points_rejected, 6 * 5);
    EXPECT_LT((estimate.plane.value().normal - rover.plane().normal).norm(), 0.05 * kDegree);
    squares += std::pow((estimate.plane.value().distance - rover.plane().distance) / estimate.distance_sigma, 2);
  }
  EXPECT_NEAR(std::sqrt(squares / kRuns), 0.85, 0.4);
}

TEST(LaserPlane, NeedsAStripeOnTheTargetAtSeveralRanges) {
  const Target board = test::board(9, 6, 0.04);
  const sim::Striper rover = sim::Striper::on_rover(0);
  const auto reasons = [&](const std::vector<LaserView>& views) {
    const Verdict verdict = calibrate_laser(board, rover.cameras[0].lens, views)->verdict;
    EXPECT_FALSE(verdict.accepted());
    return reasons_of(verdict);
  };
  EXPECT_THAT(reasons(board_views(board, rover, 0, 1)), StartsWith("UNCERTAIN_PLANE"));
  std::vector<LaserView> views = board_views(board, rover, 0.1, 1);
  views.resize(2);
  EXPECT_THAT(reasons(views), StartsWith("TOO_FEW_VIEWS"));
  for (LaserView& view : views) view.laser.spots.clear();
  EXPECT_THAT(reasons(views), StartsWith("NO_STRIPE"));
}

/// A line through a point at an angle, over a slope of light, with noise. It has a gap, and a glint lies beside it.
GreyImage line_image(const Eigen::Vector2d& through, double angle, double height, int bits = 8) {
  constexpr int kSide = 400;
  sim::Random random(1);
  std::normal_distribution<double> noise(0, 1.5);
  GreyImage image = GreyImage::black({kSide, kSide}, bits);
  for (int i = 0; i < kSide * kSide; ++i) {
    const Eigen::Vector2d pixel(i % kSide, i / kSide), own = Eigen::Rotation2Dd(-angle) * (pixel - through);
    double light = 30 + 0.05 * pixel.x() + noise(random);
    if (std::abs(own.x() - 40) > 8) light += height * std::exp(-own.y() * own.y() / 4);
    if (height > 0 && (own - Eigen::Vector2d(-30, 25)).norm() < 3) light = 255;
    const long level = std::lround(std::clamp(light, 0.0, 255.0) * (bits == 8 ? 1 : 16));
    for (int byte = 0; byte < bits / 8; ++byte) image.bytes[i * bits / 8 + byte] = level >> (8 * byte);
  }
  return image;
}

void expect_on_line(const Stripe& stripe, const Eigen::Vector2d& through, double angle) {
  std::vector<double> misses;
  for (const StripePiece& piece : stripe) {
    for (const Eigen::Vector2d& pixel : piece) {
      const Eigen::Vector2d own = Eigen::Rotation2Dd(-angle) * (pixel - through);
      misses.push_back(std::abs(own.y()));
      EXPECT_LT(misses.back(), 1) << pixel.transpose() << " along " << own.x();
      EXPECT_GT(std::abs(own.x() - 40), 7);
    }
  }
  ASSERT_GT(misses.size(), 180U);
  EXPECT_LT(median(misses), 0.08);
}

TEST(FindStripe, FindsTheMiddleAtAnyAngleThroughClippingGapsAndGlints) {
  const Eigen::Vector2d through(120.3, 119.6);
  for (int degrees = 0; degrees < 180; degrees += 15) {
    for (const double height : {80, 600}) {
      SCOPED_TRACE(testing::Message() << degrees << "°, height " << height);
      const int bits = degrees % 2 == 0 ? 8 : 16;
      expect_on_line(*find_stripe(line_image(through, degrees * kDegree, height, bits)), through, degrees * kDegree);
    }
  }
}

TEST(FindStripe, IgnoresLinesThatAreFaintOrWhiteOrAreThereWithTheLaserOff) {
  const Eigen::Vector2d through(120.3, 119.6);
  const GreyImage blank = line_image(through, 0, 0), white = line_image({120, 30}, 0, 150);
  GreyImage with_faint = line_image(through, 0, 200);
  std::ranges::transform(with_faint.bytes, line_image({120, 30}, 0, 35).bytes, with_faint.bytes.begin(),
                         std::ranges::max);
  expect_on_line(*find_stripe(with_faint), through, 0);
  EXPECT_GT(find_stripe(with_faint, &blank)->size(), find_stripe(with_faint)->size());
  EXPECT_TRUE(find_stripe(blank)->empty());
  EXPECT_TRUE(find_stripe(white, &white)->empty());
  EXPECT_FALSE(find_stripe(blank, &static_cast<const GreyImage&>(GreyImage::black({16, 16}, 8))));

  const GreyImage laser = line_image(through, 0.2, 100);
  for (int colour = 0; colour < 3; ++colour) {
    ColourImage image = {white, white, white};
    std::ranges::transform(white.bytes, laser.bytes, image[colour].bytes.begin(), std::ranges::max);
    expect_on_line(*find_stripe(image), through, 0.2);
  }
}

TEST(Striper, PutsItsSpotsWhereThePlaneMeetsTheGround) {
  const sim::Striper rover = sim::Striper::on_rover(20 * kDegree);
  sim::Random random(1);
  const auto spots = sim::observe_spots(rover, 0, sim::Terrain{}, 50, {0, 0}, random);
  ASSERT_GT(spots.size(), 30U);
  for (const Spot& spot : spots) {
    const Eigen::Vector3d ray = rover.cameras[0].lens.unproject(spot.pixel).value();
    EXPECT_NEAR((rover.T_rover_rig * (ray * rover.plane().distance / rover.plane().normal.dot(ray))).z(), 0, 1e-5);
  }
}

TEST(Terrain, ABlockStopsARayAndHidesTheGroundBehindIt) {
  const sim::Terrain terrain{{{Pose{Eigen::Matrix3d::Identity(), {0, -1, 0}}, {0.1, 0.1, 0.1}}}};
  EXPECT_NEAR(terrain.range({0, 0, 0.05}, {0, 1, 0}).value(), 0.9, 1e-9);
  EXPECT_FALSE(terrain.range({0, 0, 0.2}, {0, 1, 0}));
  EXPECT_FALSE(terrain.shows({0, 1.2, 0}, {0, 0, 0.3}));
  EXPECT_TRUE(terrain.shows({0, 0.8, 0}, {0, 0, 0.3}));
}

}  // namespace
}  // namespace calibd
