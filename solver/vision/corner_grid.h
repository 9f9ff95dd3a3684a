#pragma once

#include <array>
#include <map>
#include <optional>

#include "solver/vision/crossing.h"

namespace calibd::vision {

/// A place in a grid of corners.
struct Cell {
  int col = 0, row = 0;

  auto operator<=>(const Cell&) const = default;
  Cell operator+(Cell other) const { return {col + other.col, row + other.row}; }
  Cell operator-(Cell other) const { return {col - other.col, row - other.row}; }
};

/// The corners of one checker pattern, numbered from wherever it was first seen.
class CornerGrid {
 public:
  /// Grows from a corner and two of its neighbours, for as long as the pattern goes on. Each new corner is predicted
  /// from those around it, so the grid follows any smooth distortion.
  static CornerGrid grow(CrossingRefiner& refiner, const Eigen::Vector2f& corner, const Eigen::Matrix2f& steps);

  const std::map<Cell, Crossing>& corners() const { return corners_; }
  /// The ends of the bounding rectangle, which mean nothing while there are no corners.
  Cell first() const;
  Cell last() const;
  Cell size() const { return last() - first() + Cell{1, 1}; }
  /// Whether the square between a corner and the one at `cell + {1, 1}` is light.
  bool is_light(Cell cell) const { return ((cell.col + cell.row) % 2 == 0) == origin_is_light_; }

  /// Soil and other texture hold a dozen crossings in a grid by chance. But their squares are crooked and unevenly
  /// bright, and on a board a lens and the light seldom do much of both.
  bool looks_printed(const Pyramid& pyramid) const;

  /// Drops outer rows and columns that are less than half there: what lies round a board can mimic a corner or two.
  void trim();
  /// Places every corner as well as the image allows, and drops those that turn out to be spoilt.
  void polish(CrossingRefiner& refiner);

 private:
  const Crossing* find(Cell cell) const;
  bool try_at(CrossingRefiner& refiner, Cell cell, const Eigen::Vector2f& guess, const Eigen::Matrix2f& steps);
  bool try_from(CrossingRefiner& refiner, Cell known, Cell direction);
  bool looks_right(Cell cell, const Crossing& crossing, float most_asymmetry) const;
  void guess_holes();
  void place_finely(CrossingRefiner& refiner);
  std::optional<Eigen::Vector3f> slope(Cell cell, Cell axis) const;
  std::optional<Eigen::Vector2f> step_near(Cell cell, Cell axis) const;
  Eigen::Vector2f bend(Cell cell, Cell axis) const;
  std::optional<Surroundings> surroundings(Cell cell) const;

  std::map<Cell, Crossing> corners_;
  bool origin_is_light_ = false;
};

}  // namespace calibd::vision
