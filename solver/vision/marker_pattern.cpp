#include "solver/vision/marker_pattern.h"

#include <algorithm>

#include "solver/vision/quad.h"

namespace calibd::vision {

MarkerPattern::MarkerPattern(const MarkerStyle& style, int id, const std::array<bool, 4>& squares)
    : cells_(style.cells()), border_(style.border) {
  for (int row = -1; row <= cells_; ++row) {
    for (int col = -1; col <= cells_; ++col) {
      const bool outside = std::min(col, row) < 0 || std::max(col, row) == cells_;
      colours_[row + 1][col + 1] = outside || style.is_white(id, col, row) ? 1 : 0;
    }
  }
  for (int corner = 0; corner < 4; ++corner) {
    const Eigen::Vector2f at = square_corner(corner);
    if (squares[corner]) colours_[at.y() > 0 ? cells_ + 1 : 0][at.x() > 0 ? cells_ + 1 : 0] = 0;
  }

  for (int line = 0; line <= cells_; ++line) {
    std::vector<Edge>& edges = line == 0 || line == cells_ ? outer_ : inner_;
    for (int along = -1; along <= cells_; ++along) {
      const Eigen::Vector2f start = Eigen::Vector2f(along, line) * cell() - Eigen::Vector2f::Ones();
      if (colour(along, line - 1) != colour(along, line)) edges.push_back({start, 0});
      if (colour(line - 1, along) != colour(line, along)) edges.push_back({start.reverse(), 1});
    }
  }
}

std::vector<Eigen::Vector2f> MarkerPattern::payload_centres() const {
  std::vector<Eigen::Vector2f> centres;
  for (int row = border_; row < cells_ - border_; ++row) {
    for (int col = border_; col < cells_ - border_; ++col)
      centres.emplace_back(Eigen::Vector2f(2 * col + 1 - cells_, 2 * row + 1 - cells_) * cell() / 2);
  }
  return centres;
}

// The blur is the triweight kernel, which is close to a Gaussian but ends at three sigmas.
MarkerPattern::Spread MarkerPattern::spread(float place, float sigma) const {
  const float half = static_cast<float>(cells_) / 2, at = (place + 1) * half, reach = 3 * sigma * half;
  const auto cell_of = [&](float x) { return static_cast<int>(std::min(std::max(0.0F, x + 1), 2 * half + 1)) - 1; };
  Spread cells;
  cells.first = cell_of(at - reach);
  cells.count = cell_of(at + reach) - cells.first + 1;

  // How much of the kernel lies before each boundary, and its derivatives.
  float before = 0, by_place = 0, by_blur = 0;
  for (int i = 0; i + 1 < cells.count; ++i) {
    const float t = (static_cast<float>(cells.first + i + 1) - at) / reach, s = t * t;
    const float density = 35.0F / 32 * (1 - s) * (1 - s) * (1 - s);
    const float share = 0.5F + t * (35 + s * (-35 + s * (21 - 5 * s))) / 32;
    cells.share[i] = share - before;
    cells.by_place[i] = -density * half / reach - by_place;
    cells.by_blur[i] = -density * t - by_blur;
    before = share;
    by_place += cells.by_place[i];
    by_blur += cells.by_blur[i];
  }
  cells.share[cells.count - 1] = 1 - before;
  cells.by_place[cells.count - 1] = -by_place;
  cells.by_blur[cells.count - 1] = -by_blur;
  return cells;
}

MarkerPattern::Shade MarkerPattern::shade(const Eigen::Vector2f& place, const Eigen::Vector2f& sigma) const {
  const Spread x = spread(place.x(), sigma.x()), y = spread(place.y(), sigma.y());
  Shade result{0, {0, 0}, {0, 0}};
  for (int j = 0; j < y.count; ++j) {
    float white = 0, by_place = 0, by_blur = 0;
    for (int i = 0; i < x.count; ++i) {
      const float cell = colour(x.first + i, y.first + j);
      white += cell * x.share[i];
      by_place += cell * x.by_place[i];
      by_blur += cell * x.by_blur[i];
    }
    result.white += white * y.share[j];
    result.by_place += Eigen::Vector2f(by_place * y.share[j], white * y.by_place[j]);
    result.by_blur += Eigen::Vector2f(by_blur * y.share[j], white * y.by_blur[j]);
  }
  return result;
}

}  // namespace calibd::vision
