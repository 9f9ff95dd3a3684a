#include "solver/geometry/lens.h"

#include <gtest/gtest.h>
#include <opencv2/calib3d.hpp>

#include "test/support/simulation.h"

namespace calibd {
namespace {

using test::make_lens, test::typical_lens;

/// Points all over the part of the valid region that is on or near the image.
std::vector<Eigen::Vector3d> sweep(const Lens& lens) {
  std::vector<Eigen::Vector3d> points;
  for (int degrees = 0; degrees * kDegree < 0.97 * lens.valid_angle(); degrees += 3) {
    for (int i = 0; i < 11; ++i) {
      const Eigen::Vector3d point = (0.3 + i) * ray_at(degrees * kDegree, 0.6 * i);
      const Eigen::Vector2d pixel = lens.project(point).value();
      if (lens.resolution().contains(pixel.x(), pixel.y(), 50)) points.push_back(point);
    }
  }
  EXPECT_GT(points.size(), 100);
  return points;
}

class EveryLens : public testing::TestWithParam<LensModel> {
 protected:
  const Lens lens = typical_lens(GetParam().name);
};

INSTANTIATE_TEST_SUITE_P(, EveryLens, testing::ValuesIn(lens_models().begin(), lens_models().end()),
                         [](const auto& info) {
                           std::string name(info.param.name);
                           std::ranges::replace(name, '-', '_');
                           return name;
                         });

TEST_P(EveryLens, UnprojectsWhatItProjects) {
  for (const Eigen::Vector3d& point : sweep(lens)) {
    EXPECT_LT((lens.unproject(lens.project(point).value()).value() - point.normalized()).norm(), 1e-8)
        << point.transpose();
  }
}

TEST_P(EveryLens, HasJacobiansThatMatchNumericOnes) {
  const LensModel& model = lens.model();
  const auto pixel_at = [&](const LensParameters& parameters, const Eigen::Vector3d& point) {
    Eigen::Vector2d pixel;
    EXPECT_TRUE(model.project(parameters, point, pixel));
    return pixel;
  };
  constexpr double kStep = 1e-6;
  for (const Eigen::Vector3d& point : sweep(lens)) {
    Eigen::Vector2d pixel;
    LensJacobians jacobians;
    ASSERT_TRUE(model.project(lens.parameters(), point, pixel, &jacobians));
    for (int i = 0; i < 3 + model.parameter_count(); ++i) {
      const Eigen::Vector3d moved = i < 3 ? Eigen::Vector3d(kStep * Eigen::Vector3d::Unit(i)) : Eigen::Vector3d::Zero();
      const LensParameters changed =
          i < 3 ? LensParameters::Zero() : LensParameters(kStep * LensParameters::Unit(i - 3));
      const Eigen::Vector2d numeric = (pixel_at(lens.parameters() + changed, point + moved) -
                                       pixel_at(lens.parameters() - changed, point - moved)) /
                                      (2 * kStep);
      const Eigen::Vector2d analytic =
          i < 3 ? jacobians.by_point.col(i) : Eigen::Vector2d(jacobians.by_parameters.col(i - 3));
      EXPECT_LT((numeric - analytic).norm(), 1e-5 * (1 + numeric.norm()))
          << "column " << i << " at " << point.transpose();
    }
  }
}

TEST_P(EveryLens, HasNoPixelForWhatIsBehindItOrNotFinite) {
  EXPECT_FALSE(lens.project({0, 0, -1}));
  EXPECT_FALSE(lens.project({0, 0, 0}));
  EXPECT_FALSE(lens.project({std::nan(""), 0, 1}));
  EXPECT_FALSE(lens.unproject({std::nan(""), 0}));
}

TEST_P(EveryLens, ImitatesAModerateLens) {
  const Lens original = typical_lens("pinhole-fov");
  const Lens copy(lens.model(), imitate(original, lens.model(), 30 * kDegree), original.resolution());
  const Eigen::Vector3d ray = ray_at(25 * kDegree, 1);
  EXPECT_LT((copy.project(ray).value() - original.project(ray).value()).norm(), 0.2);
}

TEST(Lens, WideModelsSeePastAHalfSphere) {
  for (const char* model : {"pinhole-equi", "pinhole-fov", "ds-none", "eucm-none", "omni-radtan"}) {
    const Lens lens = typical_lens(model);
    const Eigen::Vector3d ray = ray_at(100 * kDegree, 0.7);
    EXPECT_LT((lens.unproject(lens.project(ray).value()).value() - ray).norm(), 1e-8) << model;
  }
}

void expect_like_opencv(const Lens& lens) {
  const LensParameters& p = lens.parameters();
  const cv::Matx33d camera(p[0], 0, p[2], 0, p[1], p[3], 0, 0, 1);
  const std::vector<double> coefficients(p.data() + 4, p.data() + lens.model().parameter_count());
  for (const Eigen::Vector3d& point : sweep(lens)) {
    if (point.z() < 0.05) continue;
    const std::vector<cv::Point3d> in = {{point.x(), point.y(), point.z()}};
    std::vector<cv::Point2d> out;
    if (lens.model().name == "pinhole-equi") {
      cv::fisheye::projectPoints(in, out, cv::Vec3d(), cv::Vec3d(), camera, coefficients);
    } else {
      cv::projectPoints(in, cv::Vec3d(), cv::Vec3d(), camera, coefficients, out);
    }
    EXPECT_LT((lens.project(point).value() - Eigen::Vector2d(out[0].x, out[0].y)).norm(), 1e-8) << lens.model().name;
  }
}

TEST(Lens, ProjectsLikeOpenCv) {
  for (const char* model : {"pinhole-radtan", "pinhole-radtan5", "pinhole-radtan8", "pinhole-equi"})
    expect_like_opencv(typical_lens(model));
}

TEST(Lens, GivesTheKnownPixelOfAstrobeesNavCam) {
  const Lens lens = typical_lens("pinhole-fov");
  EXPECT_LT((lens.project({0.5, -0.25, 1}).value() - Eigen::Vector2d(931.1251, 400.0823)).norm(), 1e-4);
  EXPECT_NEAR(lens.central_focal_length().x(), 665.0, 0.05);
}

TEST(Lens, SphereModelsReduceToTheStereographicProjection) {
  const Eigen::Vector3d ray = ray_at(110 * kDegree, 0);
  for (const Lens& lens : {make_lens("omni-radtan", {99, 99}, {200, 200, 0, 0, 1}),
                           make_lens("eucm-none", {99, 99}, {100, 100, 0, 0, 0.5, 1}),
                           make_lens("ds-none", {99, 99}, {200, 200, 0, 0, 1, 0}),
                           make_lens("ds-none", {99, 99}, {100, 100, 0, 0, 0, 0.5})}) {
    EXPECT_NEAR(lens.project(ray).value().x(), 200 * std::tan(55 * kDegree), 1e-9) << lens.model().name;
  }
}

TEST(Lens, EndsItsValidRegionAtTheFold) {
  // r (1 - 0.3 r²) peaks at r² = 1 / 0.9, and a sphere seen from xi = 2 has its horizon at 120°.
  const Lens lens = make_lens("pinhole-radtan", {640, 480}, {400, 400, 320, 240, -0.3});
  const double fold = std::sqrt(1 / 0.9), rim = 400 * fold * 2 / 3;
  EXPECT_NEAR(lens.valid_angle(), std::atan(fold), 1e-4);
  EXPECT_FALSE(lens.project({1.01 * fold, 0, 1}));
  EXPECT_TRUE(lens.unproject({320 + rim - 0.5, 240}));
  EXPECT_FALSE(lens.unproject({320 + rim + 0.5, 240}));
  EXPECT_NEAR(make_lens("omni-radtan", {99, 99}, {200, 200, 0, 0, 2}).valid_angle(), 120 * kDegree, 1e-4);
}

}  // namespace
}  // namespace calibd
