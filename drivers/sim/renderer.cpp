#include "drivers/sim/renderer.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include <opencv2/imgproc.hpp>

namespace calibd::sim {
namespace {

constexpr double kBlack = 0.1, kWall = 0.45, kPaperMargin = 0.6;  // The margin is in squares.
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

/// A pixel's footprint along one axis of the board, in squares.
struct Span {
  double from, to;

  /// The share of it that lies between two bounds.
  double share(double low, double high) const {
    return (std::clamp(to, low, high) - std::clamp(from, low, high)) / (to - from);
  }
  /// The mean over it of a wave that is 1 on even squares, -1 on odd ones, and 0 outside the bounds.
  double wave(double low, double high) const {
    const auto integral = [&](double x) { return std::abs(std::remainder(std::clamp(x, low, high), 2.0)); };
    return (integral(to) - integral(from)) / (to - from);
  }
};

/// The mean reflectance over a pixel, given where its four corners meet the board.
double reflectance(const Checkerboard& board, const Eigen::Vector2d& a, const Eigen::Vector2d& b,
                   const Eigen::Vector2d& c, const Eigen::Vector2d& d) {
  const Eigen::Vector2d middle = (a + b + c + d) / 4;
  if (!middle.allFinite()) return kWall;
  const Eigen::Array2d half = ((b - a + d - c).array().square() + (c - a + d - b).array().square()).sqrt() / 4 + 1e-9;
  const Span x{middle.x() - half.x(), middle.x() + half.x()}, y{middle.y() - half.y(), middle.y() + half.y()};
  const double paper =
      x.share(-1 - kPaperMargin, board.cols + kPaperMargin) * y.share(-1 - kPaperMargin, board.rows + kPaperMargin);
  if (paper == 0) return kWall;
  const double ink =
      (x.share(-1, board.cols) * y.share(-1, board.rows) + x.wave(-1, board.cols) * y.wave(-1, board.rows)) / 2;
  return kWall + paper * (1 - kWall) - ink * (1 - kBlack);
}

}  // namespace

Renderer::Renderer(const Lens& lens, const Sensor& sensor)
    : resolution_(lens.resolution()),
      sensor_(sensor),
      pitch_(std::max(1, static_cast<int>(std::sqrt(lens.central_focal_length().x() / 125)))),
      grid_width_(resolution_.width / pitch_ + 2) {
  for (int y = 0; y < resolution_.height / pitch_ + 2; ++y) {
    for (int x = 0; x < grid_width_; ++x) {
      rays_.push_back(lens.unproject({x * pitch_ - 0.5, y * pitch_ - 0.5}).value_or(Eigen::Vector3d::Constant(kNan)));
    }
  }
}

Eigen::Vector3d Renderer::ray_at_corner(int x, int y) const {
  const Eigen::Vector3d* upper = &rays_[static_cast<std::size_t>(y / pitch_) * grid_width_ + x / pitch_];
  const Eigen::Vector3d* lower = upper + grid_width_;
  const double right = static_cast<double>(x % pitch_) / pitch_, down = static_cast<double>(y % pitch_) / pitch_;
  return (1 - down) * (upper[0] + right * (upper[1] - upper[0])) + down * (lower[0] + right * (lower[1] - lower[0]));
}

GreyImage Renderer::render(const Checkerboard& board, const Pose& T_cam_target, Random& random) const {
  const Pose T_target_cam = T_cam_target.inverse();
  const Eigen::Vector2d spacing(board.col_spacing, board.row_spacing);
  const auto trace_row = [&](int y, std::vector<Eigen::Vector2d>& hits) {
    for (int x = 0; x <= resolution_.width; ++x) {
      const Eigen::Vector3d ray = T_target_cam.rotation * ray_at_corner(x, y);
      const double range =
          ray.z() > 0.02 && T_target_cam.translation.z() < 0 ? -T_target_cam.translation.z() / ray.z() : kNan;
      hits[x] = (T_target_cam.translation + range * ray).head<2>().cwiseQuotient(spacing);
    }
  };

  cv::Mat_<float> light(resolution_.height, resolution_.width);
  const Eigen::Vector2d centre(resolution_.width / 2.0, resolution_.height / 2.0);
  std::vector<Eigen::Vector2d> above(resolution_.width + 1), below(above.size());
  trace_row(0, above);
  for (int y = 0; y < resolution_.height; ++y, above.swap(below)) {
    trace_row(y + 1, below);
    for (int x = 0; x < resolution_.width; ++x) {
      const double off_centre = (Eigen::Vector2d(x, y) - centre).squaredNorm() / centre.squaredNorm();
      light(y, x) = static_cast<float>(sensor_.white * (1 - sensor_.vignetting * off_centre) *
                                       reflectance(board, above[x], above[x + 1], below[x], below[x + 1]));
    }
  }
  if (sensor_.blur_px > 0) cv::GaussianBlur(light, light, {}, sensor_.blur_px);
  cv::Mat_<float> noise(light.size());
  cv::RNG(random()).fill(noise, cv::RNG::NORMAL, 0, sensor_.noise);
  light += noise;

  GreyImage image = GreyImage::black(resolution_, sensor_.bits);
  const int type = sensor_.bits == 8 ? CV_8U : CV_16U;
  light.convertTo(cv::Mat(light.size(), type, image.bytes.data()), type);
  return image;
}

}  // namespace calibd::sim
