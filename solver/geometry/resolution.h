#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace calibd {

struct Resolution {
  int width = 0;
  int height = 0;

  bool operator==(const Resolution&) const = default;
  double diagonal() const { return std::hypot(width, height); }
  std::int64_t pixels() const { return std::int64_t{width} * height; }
  /// Pixel (0, 0) is the centre of the top-left pixel, so the image begins half a pixel before it.
  bool contains(double u, double v, double margin = 0) const {
    return std::min(u, v) >= -0.5 - margin && u <= width - 0.5 + margin && v <= height - 0.5 + margin;
  }
};

}  // namespace calibd
