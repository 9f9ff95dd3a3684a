#pragma once

namespace calibd {

/// A checkerboard's pattern. Inner corner `row * cols + col` lies at (col × col_spacing, row × row_spacing, 0).
struct Checkerboard {
  int cols = 0;
  int rows = 0;
  double col_spacing = 0;
  double row_spacing = 0;

  /// Whether even the colours of its squares cannot tell it from itself after half a turn.
  bool looks_the_same_turned() const { return (cols + rows) % 2 == 0; }
};

}  // namespace calibd
