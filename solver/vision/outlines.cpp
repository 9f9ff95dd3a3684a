#include "solver/vision/outlines.h"

#include <algorithm>
#include <optional>

#include <Eigen/LU>
#include <opencv2/imgproc.hpp>

#include "solver/simd.h"
#include "solver/vision/mask.h"

namespace calibd::vision {
namespace {

constexpr int kTile = 4;
constexpr float kLeastSide = 7;         // px
constexpr float kLeastContrast = 0.2F;  // As a share of the brightness, so that dim parts of an image count as much.
constexpr std::size_t kMostOutlines = 4000, kShortestContour = 20;
constexpr double kLeastFullness = 0.01;  // Area over length squared. The thinnest quadrilateral that counts has that.

/// The least and the greatest pixel in each tile of one row of tiles. `scratch` holds two rows of pixels.
template <class Pixel>
void find_extremes(const Pixel* top, std::size_t stride, int tiles, Pixel* scratch, Pixel* low, Pixel* high) {
  simd::run([=](auto) {
    const auto least = [](Pixel a, Pixel b, Pixel c, Pixel d) { return std::min(std::min(a, b), std::min(c, d)); };
    const auto most = [](Pixel a, Pixel b, Pixel c, Pixel d) { return std::max(std::max(a, b), std::max(c, d)); };
    const std::ptrdiff_t count = tiles;
    const Pixel *a = top, *b = a + stride, *c = b + stride, *d = c + stride;
    Pixel *lows = scratch, *highs = lows + kTile * count, *to_low = low, *to_high = high;
#pragma GCC ivdep
    for (std::ptrdiff_t x = 0; x < kTile * count; ++x) {
      lows[x] = least(a[x], b[x], c[x], d[x]);
      highs[x] = most(a[x], b[x], c[x], d[x]);
    }
#pragma GCC ivdep
    for (std::ptrdiff_t x = 0; x < count; ++x) {
      const std::ptrdiff_t at = kTile * x;
      to_low[x] = least(lows[at], lows[at + 1], lows[at + 2], lows[at + 3]);
      to_high[x] = most(highs[at], highs[at + 1], highs[at + 2], highs[at + 3]);
    }
  });
}

/// For each tile, the value below which a pixel is dark: half way between the extremes near it, or zero if it is flat.
template <class Pixel>
cv::Mat_<Pixel> thresholds(const cv::Mat& image) {
  cv::Mat_<Pixel> low(image.rows / kTile, image.cols / kTile), high(low.size());
  std::vector<Pixel> scratch(2 * image.cols);
  for (int y = 0; y < low.rows; ++y)
    find_extremes(image.ptr<Pixel>(kTile * y), image.step1(), low.cols, scratch.data(), low[y], high[y]);
  // A sensor with an offset has its black far above zero.
  double darkest = 0;
  cv::minMaxLoc(high, &darkest);
  const auto black = static_cast<float>(darkest - 0.25 * (cv::mean(high)[0] - darkest));
  cv::erode(low, low, {});
  cv::dilate(high, high, {});
  simd::run([&](auto) {
    Pixel *lows = low[0], *highs = high[0];
    const float zero = black;
    for (int i = 0, end = low.rows * low.cols; i < end; ++i) {
      const float least = lows[i], most = highs[i];
      lows[i] = most - least > kLeastContrast * (most - zero) + 6 ? (lows[i] + highs[i] + 1) / 2 : 0;
    }
  });
  return low;
}

template <class Pixel>
Mask dark_pixels(const cv::Mat& image) {
  const cv::Mat_<Pixel> limits = thresholds<Pixel>(image);
  Mask dark(image.size());
  std::vector<Pixel> limit(image.cols);
  simd::run([&](auto) {
    const std::ptrdiff_t width = image.cols, tiles = limits.cols;
    Pixel* below = limit.data();
    for (int y = 0; y < image.rows; ++y) {
      if (y % kTile == 0 && y / kTile < limits.rows) {
        const Pixel* of_tiles = limits[y / kTile];
        for (std::ptrdiff_t x = 0; x < tiles; ++x) {
          for (int i = 0; i < kTile; ++i) below[kTile * x + i] = of_tiles[x];
        }
        std::fill(below + kTile * tiles, below + width, of_tiles[tiles - 1]);
      }
      const auto* row = image.ptr<Pixel>(y);
      std::uint8_t* out = dark.row(y);
      for (std::ptrdiff_t x = 0; x < width; ++x) out[x] = row[x] < below[x] ? 1 : 0;
    }
  });
  return dark;
}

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
    for (int at = from + 1, index = at % length; at < to; ++at, index = index + 1 < length ? index + 1 : 0) {
      if (const double out = chord.cross(contour[index] - start); out > furthest) {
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
  const auto length = static_cast<int>(contour.size());
  const cv::Point origin = contour[from % length], chord = contour[to % length] - origin;
  const auto count = static_cast<float>(to - from - 2 * trim + 1);
  if (count < 4) return std::nullopt;
  Eigen::Vector2d sum = Eigen::Vector2d::Zero();
  Eigen::Matrix2d products = Eigen::Matrix2d::Zero();
  for (int at = from + trim, index = at % length; at <= to - trim; ++at, index = index + 1 < length ? index + 1 : 0) {
    const Eigen::Vector2d point(contour[index].x - origin.x, contour[index].y - origin.y);
    sum += point;
    products.noalias() += point * point.transpose();
  }
  const Eigen::Vector2f mean = sum.cast<float>() / count;
  const Eigen::Matrix2f scatter = (products - sum * sum.transpose() / count).cast<float>() / count;
  const float angle = std::atan2(2 * scatter(0, 1), scatter(0, 0) - scatter(1, 1)) / 2;
  Eigen::Vector2f normal(-std::sin(angle), std::cos(angle));
  if (normal.dot(Eigen::Vector2f(-chord.y, chord.x)) < 0) normal = -normal;
  const float roughness = std::sqrt(std::abs(normal.dot(scatter * normal)));
  if (roughness > 0.55F + 0.02F * count) return std::nullopt;
  return Eigen::Vector3f(normal.x(), normal.y(), normal.dot(mean + Eigen::Vector2f(origin.x, origin.y)));
}

/// `inset` is how far inside the true edge the contour's pixels lie, counted along rows and columns.
std::optional<Quad> quad_of(const Contour& contour, float inset) {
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
  const cv::Mat image = pyramid.level_or_doubled(level);
  Mask dark = image.depth() == CV_8U ? dark_pixels<std::uint8_t>(image) : dark_pixels<std::uint16_t>(image);
  Mask eroded = dark.eroded();

  std::vector<Quad> outlines;
  const auto add_outlines = [&](Mask mask, float inset) {
    const auto before = std::ssize(outlines);
    std::move(mask).trace([&](const Contour& contour, double area) {
      const auto length = static_cast<double>(contour.size());
      if (contour.size() < kShortestContour || area < std::max(length, kLeastFullness * length * length)) return;
      if (const auto quad = quad_of(contour, inset)) outlines.push_back(*quad);
    });
    // From the bottom up, so that an outline comes before any that encloses it.
    std::reverse(outlines.begin() + before, outlines.end());
    outlines.resize(std::min(outlines.size(), kMostOutlines));
  };
  add_outlines(std::move(dark), 0);
  add_outlines(std::move(eroded), 1);
  for (Quad& quad : outlines) {
    for (Eigen::Vector2f& corner : quad.corners) corner = Pyramid::from_level(corner, level);
  }
  return outlines;
}

}  // namespace calibd::vision
