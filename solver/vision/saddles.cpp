#include "solver/vision/saddles.h"

#include <algorithm>
#include <array>
#include <optional>

#include <opencv2/core.hpp>

#include "solver/simd.h"
#include "solver/vision/marks.h"

namespace calibd::vision {
namespace {

constexpr int kMargin = 5;                // The ring, its shift and its interpolation.
constexpr float kLeastStrength = 0.008F;  // Blurred to about a pixel, a crossing with 5 % of contrast has this.
constexpr std::size_t kMostSaddles = 2000;

/// `sums` is scratch for a row with two more pixels at each end.
template <class Pixel>
void blur_row(const cv::Mat& image, int y, float* sums, float* out) {
  std::array<const Pixel*, 5> rows;
  for (int i = 0; i < 5; ++i)
    rows[i] = image.ptr<Pixel>(cv::borderInterpolate(y + i - 2, image.rows, cv::BORDER_REFLECT_101));
  simd::run([=, width = image.cols](auto) {
    const auto [a, b, c, d, e] = rows;
    float *down = sums + 2, *to = out;
    const int end = width;
#pragma GCC ivdep
    for (int x = 0; x < end; ++x) down[x] = static_cast<float>(a[x] + 4 * (b[x] + d[x]) + 6 * c[x] + e[x]);
    for (const int beyond : {1, 2}) {
      down[-beyond] = down[beyond];
      down[end - 1 + beyond] = down[end - 1 - beyond];
    }
#pragma GCC ivdep
    for (int x = 0; x < end; ++x)
      to[x] = (down[x - 2] + 4 * (down[x - 1] + down[x + 1]) + 6 * down[x] + down[x + 2]) / 256;
  });
}

/// An image under a 5x5 binomial filter. Only a band of rows exists at a time, which stays in the processor's cache.
class BlurredBand {
 public:
  explicit BlurredBand(const cv::Mat& image)
      : image_(image), sums_(image.cols + 4), pixels_(std::size_t{kRows} * image.cols) {}

  /// Makes the rows within `kMargin` of this one. It can only move down.
  void move_to(int y) {
    for (; end_ <= std::min(y + kMargin, image_.rows - 1); ++end_) {
      if (end_ - first_ == kRows) {
        std::copy(row(end_ - 2 * kMargin), row(end_), pixels_.data());
        first_ = end_ - 2 * kMargin;
      }
      (image_.depth() == CV_8U ? blur_row<std::uint8_t> : blur_row<std::uint16_t>)(image_, end_, sums_.data(),
                                                                                   &pixels_[offset_of(end_)]);
    }
  }
  const float* row(int y) const { return pixels_.data() + offset_of(y); }
  std::ptrdiff_t stride() const { return image_.cols; }

 private:
  static constexpr int kRows = 40;
  std::ptrdiff_t offset_of(int y) const { return (y - first_) * stride(); }

  const cv::Mat& image_;
  std::vector<float> sums_, pixels_;
  int first_ = 0, end_ = 0;
};

/// The level at which the image is black. A sensor with an offset has it far above zero.
float black_level(const Pyramid& pyramid) {
  const cv::Mat& coarsest = pyramid.level(pyramid.coarsest());
  double darkest = 0;
  cv::minMaxLoc(coarsest, &darkest);
  return static_cast<float>(darkest - 0.25 * (cv::mean(coarsest)[0] - darkest) - 1);
}

struct Curvature {
  float xx, xy, yy;

  Curvature(const float* at, std::ptrdiff_t stride)
      : xx(at[-1] - 2 * at[0] + at[1]),
        xy((at[stride + 1] - at[stride - 1] - at[1 - stride] + at[-1 - stride]) / 4),
        yy(at[-stride] - 2 * at[0] + at[stride]) {}

  /// Minus the determinant: above zero at a saddle.
  float response() const { return xy * xy - xx * yy; }
};

/// One row of the response, zero wherever it is too weak.
void respond(const float* pixels, std::ptrdiff_t stride, int width, float black, float* out) {
  simd::run([=](auto) {
    const float zero = black;
#pragma GCC ivdep
    for (int x = 1, end = width - 1; x < end; ++x) {
      const float response = Curvature(pixels + x, stride).response(), least = kLeastStrength * (pixels[x] - zero);
      out[x] = response > least * least ? response : 0;
    }
  });
}

/// Sets 1 where the middle row is highest among its neighbours, and 0 elsewhere. Of equals, the first counts.
void mark_peaks(const float* above, const float* here, const float* below, int width, std::uint8_t* peaks) {
  simd::run([=](auto) {
    const auto higher = [](float a, float b) { return a > b ? a : b; };
    const float *up = above, *row = here, *down = below;
    std::uint8_t* out = peaks;
#pragma GCC ivdep
    for (int x = kMargin, end = width - kMargin; x < end; ++x) {
      const float before = higher(higher(row[x - 1], up[x - 1]), higher(up[x], up[x + 1]));
      const float after = higher(higher(row[x + 1], down[x - 1]), higher(down[x], down[x + 1]));
      out[x] = static_cast<int>(row[x] > before) & static_cast<int>(row[x] >= after);
    }
  });
}

float sample(const BlurredBand& smooth, const Eigen::Vector2f& at) {
  const int x = static_cast<int>(at.x()), y = static_cast<int>(at.y());
  const float right = at.x() - static_cast<float>(x), down = at.y() - static_cast<float>(y);
  const float *upper = smooth.row(y) + x, *lower = smooth.row(y + 1) + x;
  return (1 - down) * (upper[0] + right * (upper[1] - upper[0])) + down * (lower[0] + right * (lower[1] - lower[0]));
}

/// Looks at a ring round a peak of the response. A crossing is the same on opposite sides; corners and edges are not.
std::optional<Saddle> examine(const BlurredBand& smooth, int x, int y, float black) {
  const float* at = smooth.row(y) + x;
  const std::ptrdiff_t stride = smooth.stride();
  const Curvature curvature(at, stride);
  const float gx = (at[1] - at[-1]) / 2, gy = (at[stride] - at[-stride]) / 2;
  const Eigen::Vector2f shift =
      Eigen::Vector2f(curvature.yy * gx - curvature.xy * gy, curvature.xx * gy - curvature.xy * gx) /
      curvature.response();
  if (!(shift.squaredNorm() < 1.5F)) return std::nullopt;

  constexpr float kRadius = 2.5F, kDiagonal = kRadius * 0.70711F;
  const Eigen::Vector2f centre = Eigen::Vector2i(x, y).cast<float>() + shift;
  const std::array<Eigen::Vector2f, 4> spokes = {
      {{kRadius, 0}, {kDiagonal, kDiagonal}, {0, kRadius}, {-kDiagonal, kDiagonal}}};
  Eigen::Vector4f even, odd;
  for (int i = 0; i < 4; ++i) {
    const float near = sample(smooth, centre + spokes[i]), far = sample(smooth, centre - spokes[i]);
    even[i] = near + far;
    odd[i] = near - far;
  }
  const Eigen::Vector2f twist(even[0] - even[2], even[1] - even[3]);
  if (!(odd.squaredNorm() < 0.1F * twist.squaredNorm())) return std::nullopt;
  return Saddle{centre, twist.normalized(), twist.norm() / (at[0] - black)};
}

}  // namespace

Eigen::Matrix2f Saddle::edges() const {
  const float angle = std::atan2(twist.y(), twist.x()) / 2 + 0.7854F;
  return Eigen::Matrix2f{{std::cos(angle), -std::sin(angle)}, {std::sin(angle), std::cos(angle)}};
}

std::vector<Saddle> find_saddles(const Pyramid& pyramid, int level) {
  const cv::Mat image = pyramid.level_or_doubled(level);
  BlurredBand smooth(image);
  const float black = black_level(pyramid);
  const int width = image.cols;

  // Three rows of the response at a time.
  std::array<std::vector<float>, 3> rows;
  rows.fill(std::vector<float>(width));
  std::vector<std::uint8_t> peaks(width);
  std::vector<Saddle> saddles;
  for (int y = kMargin - 1; y <= image.rows - kMargin; ++y) {
    smooth.move_to(y - 1);
    std::rotate(rows.begin(), rows.begin() + 1, rows.end());
    respond(smooth.row(y), smooth.stride(), width, black, rows[2].data());
    if (y <= kMargin) continue;
    mark_peaks(rows[0].data(), rows[1].data(), rows[2].data(), width, peaks.data());
    for (int x = next_mark(peaks, 0); x < width; x = next_mark(peaks, x + 1)) {
      if (auto saddle = examine(smooth, x, y - 1, black)) {
        saddle->pixel = Pyramid::from_level(saddle->pixel, level);
        saddles.push_back(*saddle);
      }
    }
  }
  std::ranges::sort(saddles, std::greater{}, &Saddle::strength);
  if (saddles.size() > kMostSaddles) saddles.resize(kMostSaddles);
  return saddles;
}

}  // namespace calibd::vision
