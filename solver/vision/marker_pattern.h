#pragma once

#include <array>
#include <vector>

#include <Eigen/Core>

#include "solver/geometry/marker_family.h"

namespace calibd::vision {

/// One marker as printed on a white ground, and as it looks when blurred. Places are in the marker's own coordinates.
class MarkerPattern {
 public:
  /// `squares` tells for each corner whether a black square touches it.
  MarkerPattern(const MarkerStyle& style, int id, const std::array<bool, 4>& squares);

  /// The width of a cell.
  float cell() const { return 2 / static_cast<float>(cells_); }

  /// A cell's length of the boundary between black and white.
  struct Edge {
    Eigen::Vector2f start;
    int axis;  ///< Along which it runs.
  };
  const std::vector<Edge>& outer_edges() const { return outer_; }
  const std::vector<Edge>& inner_edges() const { return inner_; }
  std::vector<Eigen::Vector2f> payload_centres() const;

  struct Shade {
    float white;  ///< From 0 to 1.
    Eigen::Vector2f by_place;
    Eigen::Vector2f by_blur;  ///< By the logarithm of each sigma.
  };
  /// Under a blur with that sigma along each axis.
  Shade shade(const Eigen::Vector2f& place, const Eigen::Vector2f& sigma) const;

  /// Calls `visit(cell, change)` for the payload's cells near a place, with the change of its shade if that cell had
  /// the other colour.
  template <class Visit>
  void visit_flips(const Eigen::Vector2f& place, const Eigen::Vector2f& sigma, const Visit& visit) const {
    const Spread x = spread(place.x(), sigma.x()), y = spread(place.y(), sigma.y());
    for (int row = std::max(y.first, border_); row < std::min(y.first + y.count, cells_ - border_); ++row) {
      for (int col = std::max(x.first, border_); col < std::min(x.first + x.count, cells_ - border_); ++col) {
        visit(row * cells_ + col, (1 - 2 * colour(col, row)) * x.share[col - x.first] * y.share[row - y.first]);
      }
    }
  }
  static constexpr int kMostCells = 12;

 private:
  /// The cells along one axis that a blur mixes, each with its share and that share's derivatives.
  struct Spread {
    int first, count;
    std::array<float, kMostCells + 2> share, by_place, by_blur;
  };
  Spread spread(float place, float sigma) const;
  /// Cells -1 and `cells_` stand for all that lies beyond the marker.
  float colour(int col, int row) const { return colours_[row + 1][col + 1]; }

  int cells_, border_;
  std::array<std::array<float, kMostCells + 2>, kMostCells + 2> colours_{};
  std::vector<Edge> outer_, inner_;
};

}  // namespace calibd::vision
