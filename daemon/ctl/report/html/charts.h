#pragma once

#include <span>
#include <string>
#include <vector>

#include "solver/geometry/resolution.h"

/// Figures as inline SVG. Whatever text they are given stays text. A value that is NaN is a gap.
namespace calibd::ctl::html {

std::string figure(const std::string& caption, const std::string& content);

struct Series {
  std::string name;
  std::vector<double> x, y;
};

struct Chart {
  enum class Marks { kLines, kDots, kStems };
  std::string title, x_label, y_label;
  std::vector<Series> series;
  Marks marks = Marks::kLines;
  bool from_zero = false;
  bool logarithmic = false;              ///< Both axes.
  bool to_scale = false;                 ///< One length is the same on both axes.
  std::vector<std::string> levels = {};  ///< Names for the whole numbers of y, from 0.
};

std::string draw(const Chart& chart);

/// The image's 8 by 8 cells, from the top left, each shaded and labelled by its value.
std::string draw_cells(const std::string& title, std::span<const double> values, Resolution image, int hue);

/// Lines of pixels within the image's frame.
std::string draw_lines(const std::string& title, const Series& lines, Resolution image);

}  // namespace calibd::ctl::html
