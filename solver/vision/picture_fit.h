#pragma once

#include <algorithm>
#include <cmath>

#include "solver/vision/marker_bows.h"
#include "solver/vision/marker_pattern.h"
#include "solver/vision/pyramid.h"

namespace calibd::vision {

/// A picture of one marker, fitted to an image's pixels. It has a perspective, the bows of a lens, a blur along each
/// axis, uneven light, and white that bleeds into black.
class PictureFit {
 public:
  /// `clearance` is how many cells beyond the border are looked at.
  PictureFit(const Pyramid& pyramid, const Quad& start, MarkerPattern pattern, float clearance);

  struct Effort {
    int samples, iterations;
    float tolerance;  // In pixels of the level.
  };

  /// Gauss-Newton on the pixels of one level, from the present fit with that blur. False if it runs astray.
  bool run(int level, float own_blur_px, const Effort& effort);
  /// The next run does not look at that corner, and so places it where its edges meet.
  void ignore_corner(int corner) { ignored_[corner] = true; }
  void hold_flat() { lens_bows_.setZero(); }
  void set_pattern(MarkerPattern pattern) { pattern_ = std::move(pattern); }

  Quad quad() const;
  int level() const { return level_; }
  /// Of the image itself.
  float blur_px() const { return std::sqrt(std::max(std::pow(blur_px_.maxCoeff(), 2.0F) - added_variance_, 0.08F)); }

  /// RMS residuals, as shares of the contrast.
  struct Match {
    std::array<float, 4> corners, sides;
    float middle;
    float mean_square;  ///< Over all pixels, in the image's own units.
    /// For each cell of the black square, what its other colour would gain.
    std::array<float, std::size_t{MarkerPattern::kMostCells} * MarkerPattern::kMostCells> flip_gains;
    int wrong_cells;

    /// Where nothing is in the way.
    float usual() const { return std::max(std::ranges::min(corners), std::ranges::min(sides)); }
    float worst() const { return std::max({middle, std::ranges::max(corners), std::ranges::max(sides)}); }
  };
  Match match() const;

 private:
  using Vector6f = Eigen::Matrix<float, 6, 1>;
  struct Sample {
    Eigen::Vector2f pixel;  // Of the image itself, from the origin.
    Eigen::Vector2f scale;  // How fast each of the marker's coordinates changes there, per pixel.
    float value;
  };
  struct Look {
    Eigen::Vector2f flat, place;  // Before and after the bows.
    MarkerPattern::Shade shade;
    float white, by_shade, light, residual;
  };

  void choose_samples(int level, int most);
  void add_sample(int level, int x, int y);
  Look look_at(const Sample& sample) const;
  bool guess_light();
  void linearise();
  float most_bleed() const;
  Eigen::VectorXf solve(Eigen::MatrixXf normal) const;
  void take(const Eigen::VectorXf& step, float scale);

  const Pyramid& pyramid_;
  MarkerPattern pattern_;
  Eigen::Vector2f origin_;
  float limit_;  // Of the coordinates of the pixels that are used.
  Eigen::Matrix<float, Bows::SizeAtCompileTime, kLensModes> lens_bows_;

  Eigen::Matrix3f to_square_;
  Eigen::Matrix<float, kLensModes, 1> lens_ = Eigen::Matrix<float, kLensModes, 1>::Zero();
  Bows bows_ = Bows::Zero();
  Eigen::Vector2f blur_px_ = Eigen::Vector2f::Ones();
  Vector6f light_ = Vector6f::Zero();
  float black_ = 0, bleed_ = 0, odds_ = 1;
  float added_variance_ = 0;  // Of the blur, by the level and by smoothing.
  bool smooth_ = false;
  int level_ = 0;
  std::array<bool, 9> ignored_{};

  std::vector<Sample> samples_;
  Eigen::MatrixXf jacobian_;  // A column for each sample.
  Eigen::VectorXf residuals_;
};

}  // namespace calibd::vision
