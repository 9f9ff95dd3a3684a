#include "solver/simd.h"

#include <random>

#include <Eigen/LU>
#include <gmock/gmock.h>
#include <opencv2/imgproc.hpp>

#include "drivers/sim/renderer.h"
#include "solver/geometry/lens_batch.h"
#include "solver/geometry/lenses/radial.h"
#include "solver/lm/factors.h"
#include "solver/lm/gram.h"
#include "solver/procedures/cameras/shot_rows.h"
#include "solver/procedures/cameras/single_camera.h"
#include "solver/vision/mask.h"
#include "solver/vision/outlines.h"
#include "solver/vision/saddles.h"
#include "test/support/simulation.h"

// Each kernel against a plain computation, for each instruction set; and the sets against each other.
namespace calibd {
namespace {

class Kernels : public testing::TestWithParam<bool> {
 protected:
  Kernels() { simd::may_use_avx2 = GetParam(); }
  ~Kernels() override { simd::may_use_avx2 = true; }
};

INSTANTIATE_TEST_SUITE_P(, Kernels, testing::Bool(), [](const auto& info) { return info.param ? "Widest" : "Plain"; });

TEST_P(Kernels, AddTheLowerTriangleOfAGramMatrixOfAnySize) {
  for (int count = 0; count <= 11; ++count) {
    for (const int length : {0, 4, 36}) {
      const Eigen::MatrixXd columns = Eigen::MatrixXd::Random(37, count), before = Eigen::MatrixXd::Random(13, count);
      Eigen::MatrixXd sums = before, expected = before;
      lm::add_gram({columns.data(), 37, count, length}, -2, sums.data(), 13);
      for (int j = 0; j < count; ++j) {
        for (int i = j; i < count; ++i)
          expected(i, j) -= 2 * columns.col(i).head(length).dot(columns.col(j).head(length));
      }
      EXPECT_LT((sums - expected).norm(), 1e-12) << count << " " << length;
    }
  }
}

TEST_P(Kernels, FactoriseADenseOrAnArrowShapedHessianOfAnySize) {
  lm::Factors factors;
  for (int size = 0; size <= 23; ++size) {
    for (const int dense : {2, size}) {
      lm::NormalEquations equations(size);
      for (int i = 0; i < 3 * size; ++i) {
        Eigen::VectorXd row = Eigen::VectorXd::Random(size);
        for (int j = dense; j < size; ++j) row[j] *= j / 3 == i % size / 3 ? 1 : 0;
        equations.add_residual(0, 1, row);
      }
      ASSERT_TRUE(factors.compute(equations, Eigen::VectorXd::Zero(size)));
      Eigen::VectorXd step;
      factors.solve(equations.gradient, step);
      EXPECT_LT((equations.hessian * step + equations.gradient).norm(), 1e-9) << size;
      EXPECT_TRUE((equations.hessian * factors.inverse()).isIdentity(1e-9)) << size;
      if (size < 2) continue;
      EXPECT_NEAR(factors.log_determinant(), std::log(equations.hessian.determinant()), 1e-9);
      equations.hessian(0, 1) = equations.hessian(1, 0) = 1e3;
      EXPECT_FALSE(factors.compute(equations, Eigen::VectorXd::Zero(size)));
    }
  }
}

void expect_batch_as_single_points(const LensModel& model, const LensParameters& parameters) {
  constexpr int kCount = kBatch - 1;
  std::vector<Eigen::Vector3d> points = {{0, 0, 0}, {0, 0, 1}, {0, 0, -1}, {NAN, 0, 1}, {0, 0, NAN}};
  while (points.size() < kCount) points.push_back(ray_at(0.05 * std::ssize(points), 2.4 * std::ssize(points)));
  LensBatch batch;
  for (int i = 0; i < 3 * kCount; ++i) batch.points[i % 3][i / 3] = points[i / 3][i % 3];
  for (const bool with_jacobians : {false, true}) {
    batch.project(model, parameters, kCount, with_jacobians);
    for (int i = 0; i < kCount; ++i) {
      Eigen::Vector2d pixel;
      LensJacobians jacobians;
      const bool valid = model.project(parameters, points[i], pixel, &jacobians);
      ASSERT_EQ(std::isfinite(batch.axes[0].pixel[i] + batch.axes[1].pixel[i]), valid) << i;
      const auto expect_same = [&](const BatchColumn& column, double single) {
        EXPECT_NEAR(column[i], single, 1e-12 * (1 + std::abs(single))) << i;
      };
      for (int axis = 0; valid && axis < 2; ++axis) {
        expect_same(batch.axes[axis].pixel, pixel[axis]);
        if (!with_jacobians) continue;
        expect_same(batch.axes[axis].by_focal, jacobians.by_parameters(axis, axis));
        for (int j = 0; j < 3; ++j) expect_same(batch.axes[axis].by_point[j], jacobians.by_point(axis, j));
        for (int j = 0; j < std::ssize(model.coefficients); ++j)
          expect_same(batch.axes[axis].by_coefficient[j], jacobians.by_coefficient(j)[axis]);
      }
    }
  }
}

TEST_P(Kernels, ProjectABatchAsSinglePoints) {
  for (const LensModel& model : lens_models()) {
    SCOPED_TRACE(model.name);
    expect_batch_as_single_points(model, test::typical_lens(model.name).parameters());
  }
}

TEST(LensBatch, ServesAModelFromOutsideTheTable) {
  LensModel own = lens_models()[0];
  own.distort = [](const double* k, const Eigen::Vector3d& point, Eigen::Vector2d& out, LensJacobians* jacobians) {
    return lens_models()[0].distort(k, point, out, jacobians) && point.x() < 0.5;
  };
  expect_batch_as_single_points(own, test::typical_lens(own.name).parameters());
}

TEST(LensFormula, TakesTheAngleAsTheLibraryDoes) {
  for (double angle = 1e-9; angle < std::numbers::pi; angle += std::min(angle, 1e-3)) {
    const double r = 3 * std::sin(angle), z = 3 * std::cos(angle);
    ASSERT_NEAR(lenses::angle_of(r, z) / std::atan2(r, z), 1, 1e-15) << angle;
  }
}

// 77 corners are one batch and a part of another, which is no multiple of the lanes.
TEST_P(Kernels, GiveAShotsErrorsAndCostUnderEveryLoss) {
  const test::Simulation simulation{.target = test::board(11, 7), .views = 4};
  std::vector<CameraSightings> cameras = simulation.record(1);
  Rig rig = guess_camera({simulation.target, TargetShape::Kind::kBent}, cameras[0]);
  rig.cameras[0].noise_px = 0.3;
  View& view = rig.views[0];
  Shot& shot = view.shots[0];
  ASSERT_EQ(shot.kept.size(), 77);
  shot.kept[3] = shot.kept[76] = false;
  cameras[0].sightings[0].corners[70].pixel.x() = 1e9;

  const std::vector<double> errors = rig.squared_errors(view, shot);
  const Lens lens = rig.cameras[0].lens();
  for (std::size_t i = 0; i < errors.size(); ++i) {
    const Eigen::Vector2d pixel = lens.project(view.T_rig_target * rig.shape.points()[shot.point(i)]).value();
    const double error = std::min((pixel - shot.sighting->corners[i].pixel).squaredNorm(), kUnprojectable);
    EXPECT_NEAR(errors[i], error, 1e-9 * (1 + error));
  }
  for (const lm::Loss loss : {lm::Loss{}, lm::Loss::huber(2), lm::Loss::cauchy(3)}) {
    double expected = 0, weighted = 0, cost = 0;
    for (std::size_t i = 0; i < errors.size(); ++i) {
      const double squared = shot.kept[i] ? errors[i] / 0.09 : 0;
      expected += loss(squared) / 2;
      weighted += i == 70 ? 0 : loss.weight(squared) * squared;
    }
    ShotRows rows(rig, view, shot, loss, Eigen::Vector3d::Zero());
    ShotRows::Gram gram, summed = ShotRows::Gram::Zero();
    while (rows.next()) {
      cost += rows.cost();
      for (std::size_t i = rows.first(); i < rows.end(); ++i) summed += rows.of(i).transpose().lazyProduct(rows.of(i));
    }
    rows.write_gram(gram);
    EXPECT_NEAR(cost / expected, 1, 1e-12);
    EXPECT_NEAR(gram(ShotRows::kResidual, ShotRows::kResidual) / weighted, 1, 1e-12);
    EXPECT_TRUE(gram.isApprox(summed, 1e-12));
  }
}

std::vector<vision::Contour> outer_contours_by_opencv(const cv::Mat& image) {
  std::vector<vision::Contour> all, outer;
  std::vector<cv::Vec4i> tree;
  cv::findContours(image, all, tree, cv::RETR_CCOMP, cv::CHAIN_APPROX_NONE);
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (tree[i][3] < 0) outer.push_back(all[i]);
  }
  std::ranges::sort(outer, {}, [](const vision::Contour& contour) { return std::pair(contour[0].y, contour[0].x); });
  return outer;
}

TEST_P(Kernels, ErodeAndTraceAMaskAsOpenCvDoes) {
  std::mt19937 random(1);
  for (int trial = 0; trial <= 200; ++trial) {
    cv::Mat image(1 + trial % 41, 1 + trial * 7 % 90, CV_8U), thinner;
    vision::Mask mask(image.size());
    for (int i = 0; i < image.rows * image.cols; ++i)
      mask.row(i / image.cols)[i % image.cols] = image.data[i] = static_cast<int>(random() % 200) < trial ? 1 : 0;
    cv::erode(image, thinner, {});
    for (auto [ours, theirs] : {std::pair(mask, image), std::pair(mask.eroded(), thinner)}) {
      std::vector<vision::Contour> contours;
      std::move(ours).trace([&](const vision::Contour& contour, double area) {
        contours.push_back(contour);
        EXPECT_EQ(area, cv::contourArea(contour));
      });
      ASSERT_EQ(contours, outer_contours_by_opencv(theirs)) << trial;
    }
  }
}

// The image is blurred in bands of rows, whose seams must not show.
TEST_P(Kernels, FindACrossingAlikeAtEveryHeight) {
  std::optional<Eigen::Vector2f> first_miss;
  for (int row = 7; row < 93; ++row) {
    GreyImage image = GreyImage::black({45, 100}, 8);
    for (int i = 0; i < 4500; ++i) image.bytes[i] = (i % 45 < 20) == (i / 45 < row) ? 200 : 50;
    const std::vector<vision::Saddle> saddles = vision::find_saddles(vision::Pyramid(image), 0);
    ASSERT_EQ(saddles.size(), 1) << row;
    const Eigen::Vector2f miss = saddles[0].pixel - Eigen::Vector2f(19.5, row - 0.5);
    if (!first_miss) first_miss = miss;
    EXPECT_LT(miss.norm(), 0.5) << row;  // It is only a seed.
    EXPECT_LT((miss - *first_miss).norm(), 1e-4) << row;
    EXPECT_NEAR(saddles[0].twist.y(), 1, 1e-3) << row;
  }
}

TEST(InstructionSets, KeepAPixelsPlaceAtTheFarSideOfALargeImage) {
  const Eigen::Vector2f pixel(3999.25F, 2999.5F);
  for (int level = -1; level <= 4; ++level) {
    EXPECT_EQ(vision::Pyramid::from_level(vision::Pyramid::to_level(pixel, level), level), pixel);
    EXPECT_EQ(vision::mapped(vision::Pyramid::scale(level) * Eigen::Matrix3f::Identity(), pixel), pixel);
  }
}

template <class Compute>
void expect_same_bits(const Compute& compute) {
  const std::vector<double> widest = compute();
  simd::may_use_avx2 = false;
  const std::vector<double> plain = compute();
  simd::may_use_avx2 = true;
  EXPECT_GT(plain.size(), 20);
  EXPECT_EQ(plain, widest);
}

TEST(InstructionSets, GiveTheSameCalibration) {
  const test::Simulation simulation{.views = 8};
  expect_same_bits([&] {
    const CameraEstimate camera = simulation.solve(simulation.record(1), {}).cameras.at(0);
    std::vector<double> all(camera.lens.parameters().begin(), camera.lens.parameters().end());
    all.insert(all.end(), camera.sigma.begin(), camera.sigma.end());
    for (const ModelTrial& trial : camera.trials) all.push_back(trial.left_out_rms_px);
    return all;
  });
}

TEST(InstructionSets, FindTheSameSaddlesAndOutlines) {
  const Lens lens = test::make_lens("pinhole-radtan", {333, 251}, {300, 300, 166, 125});
  const Pose pose{rotation_exp({0.2, 0.1, 0.3}), {-0.12, -0.14, 0.55}};
  for (const int bits : {8, 16}) {
    sim::Random random(1);
    const GreyImage image = sim::Renderer(lens, {.bits = bits}).render({9, 6, 0.04, 0.04}, pose, random);
    const vision::Pyramid pyramid(image);
    expect_same_bits([&] {
      std::vector<double> all;
      for (const vision::Saddle& saddle : vision::find_saddles(pyramid, 0))
        all.insert(all.end(), {saddle.pixel.x(), saddle.pixel.y(), saddle.strength});
      return all;
    });
    expect_same_bits([&] {
      std::vector<double> all;
      for (const vision::Quad& quad : vision::find_outlines(pyramid, 0))
        for (const Eigen::Vector2f& corner : quad.corners) all.insert(all.end(), {corner.x(), corner.y()});
      return all;
    });
  }
}

}  // namespace
}  // namespace calibd
