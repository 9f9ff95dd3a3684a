#pragma once

#include <array>
#include <span>

#include <Eigen/Core>
#include <opencv2/core/mat.hpp>

namespace calibd::vision {

/// A marker's corners in an image, in the order of `Marker::corners`: anticlockwise on the screen.
struct Quad {
  std::array<Eigen::Vector2f, 4> corners;

  Eigen::Vector2f centre() const { return (corners[0] + corners[1] + corners[2] + corners[3]) / 4; }
  /// The pixels from its centre to its right edge and to its bottom edge.
  Eigen::Matrix2f half_axes() const;
  /// Across its narrowest and along its longest direction.
  float narrowest() const;
  float longest() const { return 2 * half_axes().colwise().norm().maxCoeff(); }
  /// Whether it is convex, and is not seen in a mirror.
  bool is_proper() const;
  bool contains(const Eigen::Vector2f& pixel) const;
  /// The same outline, with each corner named after the next.
  Quad turned() const { return {{corners[1], corners[2], corners[3], corners[0]}}; }
  /// From the marker's square to pixels.
  Eigen::Matrix3f homography() const;
  static Quad from_homography(const Eigen::Matrix3f& square_to_pixels);
};

/// A marker's own coordinates run from -1 to 1, to the right and down.
inline Eigen::Vector2f square_corner(int corner) {
  return {corner == 1 || corner == 2 ? 1.0F : -1.0F, corner < 2 ? 1.0F : -1.0F};
}

inline Eigen::Vector2f mapped(const Eigen::Matrix3f& homography, const Eigen::Vector2f& point) {
  const Eigen::Vector3f result = homography * Eigen::Vector3f(point.x(), point.y(), 1);
  return {result.x() / result.z(), result.y() / result.z()};  // On ARMv7, Eigen divides floats to only five digits.
}

struct PointMatch {
  Eigen::Vector2f from, to;
  float weight = 1;
};

/// By least squares, from four matches or more.
Eigen::Matrix3f fit_homography(std::span<const PointMatch> matches);

/// An 8- or 16-bit image between its pixels, and beyond its edges.
float brightness_at(const cv::Mat& image, const Eigen::Vector2f& pixel);

}  // namespace calibd::vision
