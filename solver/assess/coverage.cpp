#include "solver/assess/coverage.h"

#include <algorithm>

namespace calibd {

int Coverage::cell_of(const Eigen::Vector2d& pixel) const {
  const auto cell = [](double at, int size, int cells) {
    return static_cast<int>(std::clamp((at + 0.5) * cells / size, 0.0, cells - 1.0));
  };
  return cell(pixel.y(), resolution_.height, kRows) * kCols + cell(pixel.x(), resolution_.width, kCols);
}

void Coverage::add(const Eigen::Vector2d& pixel) {
  const int cell = cell_of(pixel);
  seen_[cell / kCols][cell % kCols] = true;
}

double Coverage::share() const {
  double cells = 0;
  for (const auto& row : seen_) cells += static_cast<double>(std::ranges::count(row, true));
  return cells / (kCols * kRows);
}

std::vector<std::string> Coverage::empty_corners() const {
  std::vector<std::string> empty;
  for (const int row : {0, kRows - 2}) {
    for (const int col : {0, kCols - 2}) {
      if (seen_[row][col] || seen_[row][col + 1] || seen_[row + 1][col] || seen_[row + 1][col + 1]) continue;
      empty.push_back(std::string(row == 0 ? "top " : "bottom ") + (col == 0 ? "left" : "right"));
    }
  }
  return empty;
}

Eigen::Vector2d Coverage::centre_of(int col, int row) const {
  return {(col + 0.5) * resolution_.width / kCols - 0.5, (row + 0.5) * resolution_.height / kRows - 0.5};
}

}  // namespace calibd
