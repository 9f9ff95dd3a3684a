#include "solver/vision/outlines.h"

#include <algorithm>
#include <optional>

#include <Eigen/LU>
#include <opencv2/imgproc.hpp>

namespace calibd::vision {
namespace {

constexpr int kTile = 4;
constexpr float kLeastSide = 7;         // px
constexpr float kLeastContrast = 0.2F;  // As a share of the brightness, so that dim parts of an image count as much.
constexpr std::size_t kMostOutlines = 4000;

/// For each tile, the value below which a pixel is dark: half way between the extremes near it, or zero if it is flat.
template <class Pixel>
cv::Mat_<Pixel> thresholds(const cv::Mat& image) {
  cv::Mat_<Pixel> low(image.rows / kTile, image.cols / kTile), high(low.size());
  std::vector<Pixel> lows(image.cols), highs(image.cols);
  for (int y = 0; y < low.rows; ++y) {
    const Pixel *a = image.ptr<Pixel>(kTile * y), *b = a + image.step1(), *c = b + image.step1(),
                *d = c + image.step1();
    for (int x = 0, width = image.cols; x < width; ++x) lows[x] = std::min(std::min(a[x], b[x]), std::min(c[x], d[x]));
    for (int x = 0, width = image.cols; x < width; ++x) highs[x] = std::max(std::max(a[x], b[x]), std::max(c[x], d[x]));
    for (int x = 0, at = 0; x < low.cols; ++x, at += kTile) {
      low(y, x) = std::min(std::min(lows[at], lows[at + 1]), std::min(lows[at + 2], lows[at + 3]));
      high(y, x) = std::max(std::max(highs[at], highs[at + 1]), std::max(highs[at + 2], highs[at + 3]));
    }
  }
  // A sensor with an offset has its black far above zero.
  double darkest = 0;
  cv::minMaxLoc(high, &darkest);
  const auto black = static_cast<float>(darkest - 0.25 * (cv::mean(high)[0] - darkest));
  cv::erode(low, low, {});
  cv::dilate(high, high, {});
  for (int i = 0; i < low.rows * low.cols; ++i) {
    const float least = low(i), most = high(i);
    low(i) = most - least > kLeastContrast * (most - black) + 6 ? static_cast<Pixel>((least + most + 1) / 2) : 0;
  }
  return low;
}

template <class Pixel>
cv::Mat dark_pixels(const cv::Mat& image) {
  const cv::Mat_<Pixel> limits = thresholds<Pixel>(image);
  cv::Mat dark(image.size(), CV_8U);
  std::vector<Pixel> limit(image.cols);
  for (int y = 0; y < image.rows; ++y) {
    if (y % kTile == 0 && y / kTile < limits.rows) {
      for (int x = 0; x < image.cols; ++x) limit[x] = limits(y / kTile, std::min(x / kTile, limits.cols - 1));
    }
    const Pixel *row = image.ptr<Pixel>(y), *below = limit.data();
    std::uint8_t* out = dark.ptr(y);
    for (int x = 0, width = image.cols; x < width; ++x) out[x] = row[x] < below[x] ? 1 : 0;
  }
  return dark;
}

using Contour = std::vector<cv::Point>;

/// Where along a contour the corners of its largest quadrilateral lie. They ascend, and may pass its length.
std::array<int, 4> corner_places(const Contour& contour) {
  const auto length = static_cast<int>(contour.size());
  const auto far =
      std::ranges::max_element(contour, {}, [&](cv::Point p) { return (p - contour[0]).ddot(p - contour[0]); });
  const int first = static_cast<int>(far - contour.begin()) + length;
  std::array<int, 4> places = {first, first + length / 4, first + length / 2, first + 3 * length / 4};
  for (int turn = 1; turn <= 10; ++turn) {
    const int i = turn % 4, from = i == 0 ? places[3] - length : places[i - 1],
              to = i == 3 ? places[0] + length : places[i + 1];
    const cv::Point start = contour[from % length], chord = contour[to % length] - start;
    double furthest = 0;
    for (int at = from + 1; at < to; ++at) {
      if (const double out = chord.cross(contour[at % length] - start); out > furthest) {
        furthest = out;
        places[i] = at;
      }
    }
  }
  return places;
}

/// The line `n·p = d` along the middle of a side, with n pointing out. Nothing if the side is not straight.
std::optional<Eigen::Vector3f> side_between(const Contour& contour, int from, int to) {
  const int trim = (to - from) / 8;
  Eigen::Vector2f mean = Eigen::Vector2f::Zero();
  Eigen::Matrix2f scatter = Eigen::Matrix2f::Zero();
  const cv::Point origin = contour[from % contour.size()], chord = contour[to % contour.size()] - origin;
  const auto count = static_cast<float>(to - from - 2 * trim + 1);
  for (int at = from + trim; at <= to - trim; ++at) {
    const cv::Point offset = contour[at % contour.size()] - origin;
    const Eigen::Vector2f point(offset.x, offset.y);
    mean += point / count;
    scatter += point * point.transpose() / count;
  }
  scatter -= mean * mean.transpose();
  const float angle = std::atan2(2 * scatter(0, 1), scatter(0, 0) - scatter(1, 1)) / 2;
  Eigen::Vector2f normal(-std::sin(angle), std::cos(angle));
  if (normal.dot(Eigen::Vector2f(-chord.y, chord.x)) < 0) normal = -normal;
  const float roughness = std::sqrt(std::abs(normal.dot(scatter * normal)));
  if (count < 4 || roughness > 0.55F + 0.02F * count) return std::nullopt;
  return Eigen::Vector3f(normal.x(), normal.y(), normal.dot(mean + Eigen::Vector2f(origin.x, origin.y)));
}

/// `inset` is how far inside the true edge the contour's pixels lie, counted along rows and columns.
std::optional<Quad> quad_of(const Contour& contour, float inset) {
  // The contour of a hole runs the other way round.
  if (contour.size() < 20 || cv::contourArea(contour, true) > -2.0 * static_cast<double>(contour.size()) / 2)
    return std::nullopt;
  const std::array<int, 4> places = corner_places(contour);
  std::array<Eigen::Vector3f, 4> sides;
  for (int i = 0; i < 4; ++i) {
    const auto side =
        side_between(contour, places[i], i < 3 ? places[i + 1] : places[0] + static_cast<int>(contour.size()));
    if (!side) return std::nullopt;
    sides[i] = *side;
    sides[i].z() += 0.45F + inset * side->head<2>().lpNorm<1>();
  }
  Quad quad;
  for (int i = 0; i < 4; ++i) {
    const Eigen::Vector3f &a = sides[(i + 3) % 4], &b = sides[i];
    quad.corners[i] = Eigen::Matrix2f{{a.x(), a.y()}, {b.x(), b.y()}}.inverse() * Eigen::Vector2f(a.z(), b.z());
  }
  if (!quad.is_proper() || quad.narrowest() < std::max(kLeastSide, quad.longest() / 6)) return std::nullopt;
  return quad;
}

}  // namespace

std::vector<Quad> find_outlines(const Pyramid& pyramid, int level) {
  cv::Mat image = pyramid.level(std::max(level, 0));
  if (level < 0) cv::resize(pyramid.level(0), image, {}, 2, 2, cv::INTER_CUBIC);
  cv::Mat dark = image.depth() == CV_8U ? dark_pixels<std::uint8_t>(image) : dark_pixels<std::uint16_t>(image);

  std::vector<Quad> outlines;
  std::vector<Contour> contours;
  for (const float inset : {0.0F, 1.0F}) {
    if (inset > 0) cv::erode(dark, dark, {});
    cv::findContours(dark, contours, cv::RETR_LIST, cv::CHAIN_APPROX_NONE);
    for (const Contour& contour : contours) {
      auto quad = quad_of(contour, inset);
      if (!quad || outlines.size() == kMostOutlines) continue;
      for (Eigen::Vector2f& corner : quad->corners) corner = Pyramid::from_level(corner, level);
      outlines.push_back(*quad);
    }
  }
  return outlines;
}

}  // namespace calibd::vision
