#include "solver/vision/quad.h"

#include <algorithm>

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace calibd::vision {
namespace {

float cross(const Eigen::Vector2f& a, const Eigen::Vector2f& b) { return a.x() * b.y() - a.y() * b.x(); }

/// Takes points to a mean of zero and a spread of one.
Eigen::Matrix3d conditioner(std::span<const PointMatch> matches, Eigen::Vector2f PointMatch::*side) {
  Eigen::Vector2d mean = Eigen::Vector2d::Zero();
  double spread = 0;
  const auto count = static_cast<double>(matches.size());
  for (const PointMatch& match : matches) mean += (match.*side).cast<double>() / count;
  for (const PointMatch& match : matches) spread += ((match.*side).cast<double>() - mean).norm() / count;
  return Eigen::Matrix3d{{1 / spread, 0, -mean.x() / spread}, {0, 1 / spread, -mean.y() / spread}, {0, 0, 1}};
}

template <class Pixel>
float bilinear(const cv::Mat& image, int x, int y, float right, float down) {
  const Pixel *upper = image.ptr<Pixel>(y) + x, *lower = image.ptr<Pixel>(y + 1) + x;
  const auto along = [&](const Pixel* row) { return (1 - right) * row[0] + right * row[1]; };
  return (1 - down) * along(upper) + down * along(lower);
}

}  // namespace

Eigen::Matrix2f Quad::half_axes() const {
  Eigen::Matrix2f axes;
  axes << corners[1] + corners[2] - corners[0] - corners[3], corners[0] + corners[1] - corners[2] - corners[3];
  return axes / 4;
}

float Quad::narrowest() const { return 4 * std::abs(half_axes().determinant()) / longest(); }

bool Quad::is_proper() const {
  for (int i = 0; i < 4; ++i) {
    if (!(cross(corners[(i + 1) % 4] - corners[i], corners[(i + 2) % 4] - corners[i]) < 0)) return false;
  }
  return true;
}

bool Quad::contains(const Eigen::Vector2f& pixel) const {
  for (int i = 0; i < 4; ++i) {
    if (cross(corners[(i + 1) % 4] - corners[i], pixel - corners[i]) > 0) return false;
  }
  return true;
}

Eigen::Matrix3f Quad::homography() const {
  std::array<PointMatch, 4> matches;
  for (int i = 0; i < 4; ++i) matches[i] = {square_corner(i), corners[i]};
  return fit_homography(matches);
}

Quad Quad::from_homography(const Eigen::Matrix3f& square_to_pixels) {
  Quad quad;
  for (int i = 0; i < 4; ++i) quad.corners[i] = mapped(square_to_pixels, square_corner(i));
  return quad;
}

Eigen::Matrix3f fit_homography(std::span<const PointMatch> matches) {
  using Row = Eigen::Matrix<double, 8, 1>;
  const Eigen::Matrix3d in = conditioner(matches, &PointMatch::from), out = conditioner(matches, &PointMatch::to);
  Eigen::Matrix<double, 8, 8> normal = Eigen::Matrix<double, 8, 8>::Zero();
  Row right = Row::Zero();
  for (const PointMatch& match : matches) {
    const Eigen::Vector3d from = in * Eigen::Vector3d(match.from.x(), match.from.y(), 1);
    const Eigen::Vector3d to = out * Eigen::Vector3d(match.to.x(), match.to.y(), 1);
    for (Eigen::Index axis = 0; axis < 2; ++axis) {
      Row row = Row::Zero();
      row.segment<3>(3 * axis) = from;
      row.tail<2>() = -to[axis] * from.head<2>();
      normal += match.weight * row * row.transpose();
      right += match.weight * to[axis] * row;
    }
  }
  const Row h = normal.llt().solve(right);
  return (out.inverse() * Eigen::Matrix3d{{h[0], h[1], h[2]}, {h[3], h[4], h[5]}, {h[6], h[7], 1}} * in).cast<float>();
}

float brightness_at(const cv::Mat& image, const Eigen::Vector2f& pixel) {
  // In this order of arguments, NaN becomes zero.
  const float u = std::min(std::max(0.0F, pixel.x()), static_cast<float>(image.cols - 1));
  const float v = std::min(std::max(0.0F, pixel.y()), static_cast<float>(image.rows - 1));
  const int x = std::min(static_cast<int>(u), image.cols - 2), y = std::min(static_cast<int>(v), image.rows - 2);
  const float right = u - static_cast<float>(x), down = v - static_cast<float>(y);
  return image.depth() == CV_8U ? bilinear<std::uint8_t>(image, x, y, right, down)
                                : bilinear<std::uint16_t>(image, x, y, right, down);
}

}  // namespace calibd::vision
