#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace calibd {

/// A set of square markers that differ in their payload. Each has a line in `marker_family.cpp`.
struct MarkerFamily {
  std::string_view name;
  int side;          ///< Of the payload, in cells.
  int usual_border;  ///< The black cells round it.
  int correctable;   ///< How many cells may be misread without a doubt about the id.
  /// The payloads by id: row by row, with the top-left cell most significant, and 1 for white.
  std::vector<std::uint64_t> codes;
};

std::span<const MarkerFamily> marker_families();
/// Null if there is none of that name.
const MarkerFamily* find_marker_family(std::string_view name);
/// All names, with commas between.
std::string marker_family_names();

/// How a target's markers are printed.
struct MarkerStyle {
  const MarkerFamily* family = nullptr;
  int border = 0;

  bool operator==(const MarkerStyle&) const = default;
  /// Across the black square.
  int cells() const { return family->side + 2 * border; }
  /// Kalibr's grids, which alone have AprilTags with a double border, have black squares touching each corner.
  bool may_touch_squares() const { return border > family->usual_border; }
  /// Of a cell of the black square, counted from its top left.
  bool is_white(int id, int col, int row) const;
};

}  // namespace calibd
