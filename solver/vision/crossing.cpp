#include "solver/vision/crossing.h"

#include <algorithm>
#include <array>

#include <Eigen/LU>

namespace calibd::vision {
namespace {

constexpr float kLeastRadius = 2.3F, kMostRadius = 16;  // px

/// The cubic B-spline's weights. Unlike linear ones they blur by the same amount at every fraction of a pixel, so the
/// result is not drawn to any.
std::array<float, 4> spline_weights(float t) {
  const float s = 1 - t;
  return {s * s * s / 6, (3 * t * t * t - 6 * t * t + 4) / 6, (3 * s * s * s - 6 * s * s + 4) / 6, t * t * t / 6};
}

template <class Pixel>
void copy_region(const cv::Mat& image, const cv::Rect& region, float* out) {
  const bool inside = region.x >= 0 && region.x + region.width <= image.cols;
  for (int y = 0; y < region.height; ++y, out += region.width) {
    const auto* row = image.ptr<Pixel>(std::clamp(region.y + y, 0, image.rows - 1));
    if (inside) {
      std::copy_n(row + region.x, region.width, out);
      continue;
    }
    for (int x = 0; x < region.width; ++x) out[x] = row[std::clamp(region.x + x, 0, image.cols - 1)];
  }
}

/// `out[i] = Σ weights[k] * in[i + k * stride]`
void filter(const float* in, std::ptrdiff_t stride, const std::array<float, 4>& weights, float* out, int count) {
  const auto [a, b, c, d] = weights;
  for (int i = 0; i < count; ++i)
    out[i] = a * in[i] + b * in[i + stride] + c * in[i + 2 * stride] + d * in[i + 3 * stride];
}

}  // namespace

std::optional<Crossing> CrossingRefiner::refine(const Eigen::Vector2f& start, const Surroundings& around,
                                                const Effort& effort) {
  const float area = std::abs(around.steps.determinant());
  const float narrowest = area / around.steps.colwise().norm().maxCoeff();
  if (!(narrowest > 1.5F)) return std::nullopt;
  const int level = pyramid_.level_for(narrowest, effort.step_pixels);
  const cv::Mat& image = pyramid_.level(level);

  Eigen::Vector2f centre = Pyramid::to_level(start, level);
  const Eigen::Vector2f room = centre.cwiseMin(Eigen::Vector2i(image.cols - 1, image.rows - 1).cast<float>() - centre);
  if (!(room.x() >= 2 && room.y() >= 2)) return std::nullopt;
  lay_out_window(around, Pyramid::scale(level), effort.reach, (room.array() - 1).max(2).cast<int>());

  const Eigen::Matrix2f to_steps = around.steps.inverse();
  Crossing crossing{};
  for (int iteration = 0; iteration < 10; ++iteration) {
    resample(image, centre);
    const Eigen::Vector2f step = step_to_symmetry(crossing);
    centre += step;
    crossing.pixel = Pyramid::from_level(centre, level);
    if (!((to_steps * (crossing.pixel - start)).norm() < 0.45F)) return std::nullopt;
    if (step.norm() < effort.tolerance) break;
  }
  return crossing;
}

void CrossingRefiner::lay_out_window(const Surroundings& around, float scale, float reach,
                                     const Eigen::Vector2i& room) {
  const Eigen::Matrix2f steps = around.steps / scale;
  Eigen::Matrix2f ellipse;
  for (int i = 0; i < 2; ++i) {
    ellipse.col(i) = steps.col(i).normalized() * std::clamp(reach * steps.col(i).norm(), kLeastRadius, kMostRadius);
  }
  half_ = ellipse.rowwise().norm().cast<int>().cwiseMin(room);
  const Eigen::Matrix2f to_steps = steps.inverse(), to_circle = ellipse.inverse();

  samples_.clear();
  for (int y = 0; y <= half_.y(); ++y) {
    for (int x = y == 0 ? 1 : -half_.x(); x <= half_.x(); ++x) {
      const Eigen::Vector2f offset = Eigen::Vector2i(x, y).cast<float>();
      const float weight = 1 - (to_circle * offset).squaredNorm();
      if (!(weight > 0)) continue;
      const Eigen::Vector2f at = to_steps * offset;
      const Eigen::Vector3f squares(at.x() * at.x() / 2, at.x() * at.y(), at.y() * at.y() / 2);
      samples_.push_back({y * patch_width() + x, weight, std::clamp(40 * squares[1], -1.0F, 1.0F),
                          around.shading.dot(at), around.curvature * squares / scale});
    }
  }
}

void CrossingRefiner::resample(const cv::Mat& image, const Eigen::Vector2f& centre) {
  const Eigen::Vector2f whole = centre.array().floor();
  const Eigen::Vector2i first = whole.cast<int>() - half_ - Eigen::Vector2i(2, 2);
  const cv::Rect region(first.x(), first.y(), patch_width() + 3, patch_height() + 3);
  source_.resize(region.area());
  columns_.resize(region.area());
  patch_.resize(region.area());
  (image.depth() == CV_8U ? copy_region<std::uint8_t> : copy_region<std::uint16_t>)(image, region, source_.data());

  filter(source_.data(), region.width, spline_weights(centre.y() - whole.y()), columns_.data(),
         region.width * patch_height());
  const auto across = spline_weights(centre.x() - whole.x());
  for (std::ptrdiff_t y = 0; y < patch_height(); ++y) {
    filter(columns_.data() + y * region.width, 1, across, patch_.data() + y * patch_width(), patch_width());
  }
}

// One Gauss-Newton step on the differences between opposite pixels. It also grades the patch as it lies.
Eigen::Vector2f CrossingRefiner::step_to_symmetry(Crossing& crossing) const {
  const int stride = patch_width();
  const float* middle = patch_.data() + static_cast<std::ptrdiff_t>(half_.y() + 1) * stride + half_.x() + 1;
  Eigen::Matrix2f hessian = Eigen::Matrix2f::Zero();
  Eigen::Vector2f gradient = Eigen::Vector2f::Zero();
  float weights = 0, evens = 0, even_squares = 0, odd_squares = 0, quadrants = 0, quadrant_squares = 0, match = 0;
  for (const Sample& sample : samples_) {
    const float *near = middle + sample.offset, *far = middle - sample.offset;
    const Eigen::Vector2f slope = Eigen::Vector2f(near[1] - near[-1] - far[1] + far[-1],
                                                  near[stride] - near[-stride] - far[stride] + far[-stride]) /
                                  2;
    const float odd = near[0] - far[0] - (near[0] + far[0]) * sample.shading + slope.dot(sample.bend);
    const float even = near[0] + far[0] - 2 * middle[0];
    const float weight = sample.weight;
    hessian += weight * slope * slope.transpose();
    gradient += weight * odd * slope;
    weights += weight;
    evens += weight * even;
    even_squares += weight * even * even;
    odd_squares += weight * odd * odd;
    quadrants += weight * sample.quadrant;
    quadrant_squares += weight * sample.quadrant * sample.quadrant;
    match += weight * sample.quadrant * even;
  }
  Eigen::Vector2f step = -hessian.inverse() * gradient;
  const float contrast = even_squares - evens * evens / weights;
  crossing.brightness = middle[0] + evens / weights / 2;
  crossing.checker = (match - quadrants * evens / weights) /
                     std::sqrt(contrast * (quadrant_squares - quadrants * quadrants / weights));
  crossing.asymmetry = std::sqrt(odd_squares / contrast);
  return step;
}

}  // namespace calibd::vision
