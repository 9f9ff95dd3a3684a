#pragma once

#include <array>
#include <string>
#include <vector>

#include <Eigen/Core>

#include "solver/geometry/resolution.h"

namespace calibd {

/// Where in an image points have been seen.
class Coverage {
 public:
  static constexpr int kCols = 8, kRows = 8;

  explicit Coverage(Resolution resolution) : resolution_(resolution) {}

  void add(const Eigen::Vector2d& pixel);
  /// The share of the cells that hold a point.
  double share() const;
  /// The corners of the image, a quarter of its width and height each, that hold none: "top left" and so on.
  std::vector<std::string> empty_corners() const;

  bool holds_point(int col, int row) const { return seen_[row][col]; }
  Eigen::Vector2d centre_of(int col, int row) const;
  /// Counted by rows. Outside the image it is the nearest.
  int cell_of(const Eigen::Vector2d& pixel) const;

 private:
  Resolution resolution_;
  std::array<std::array<bool, kCols>, kRows> seen_{};
};

}  // namespace calibd
