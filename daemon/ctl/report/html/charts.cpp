#include "daemon/ctl/report/html/charts.h"

#include <array>
#include <utility>

#include <fmt/core.h>

#include "daemon/ctl/formats/text.h"
#include "solver/median.h"

namespace calibd::ctl::html {
namespace {

constexpr double kWidth = 360, kHeight = 250, kLeft = 62, kRight = 12, kTop = 22, kBottom = 36;
// Okabe and Ito's, which stay apart for the colour-blind.
constexpr std::array kColours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"};

struct Axis {
  double low = HUGE_VAL, high = -HUGE_VAL;
  double from, to;  ///< On the page.

  void cover(double value) {
    if (!std::isfinite(value)) return;
    low = std::min(low, value);
    high = std::max(high, value);
  }
  void widen() {
    if (low > high) low = high = 0;
    const double margin = std::max(0.05 * (high - low), high == low ? 0.5 : 1e-6 * std::abs(high));
    low -= margin;
    high += margin;
  }
  void stretch_to(double per_unit) {
    const double half = std::abs(to - from) / per_unit / 2, middle = (low + high) / 2;
    low = middle - half;
    high = middle + half;
  }
  double per_unit() const { return std::abs(to - from) / (high - low); }
  double place(double value) const { return from + (to - from) * (value - low) / (high - low); }
  /// Round ones, a few of them.
  std::vector<double> ticks(bool whole) const {
    const double rough = (high - low) / 6, decade = std::pow(10, std::floor(std::log10(rough)));
    const double step = std::max(decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : 2), whole ? 1.0 : 0.0);
    std::vector<double> values;
    for (double i = std::ceil(low / step); i * step <= high && values.size() < 12; ++i)
      values.push_back(i * step + 0.0);
    return values;
  }
};

std::string text_at(double x, double y, const char* anchor, const std::string& text) {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", x, y, anchor, markup_text(text));
}

std::string svg(const std::string& title, double width, double height, const std::string& content) {
  return figure(title, fmt::format(R"(<svg viewBox="0 0 {:.1f} {:.1f}" role="img" aria-label="{}">{}</svg>)", width,
                                   height, markup_text(title), content));
}

/// A lone point is a line of no length, which its round ends make a dot.
std::string path_of(const Series& series, const Axis& x, const Axis& y, Chart::Marks marks, const char* colour) {
  std::string steps;
  bool is_drawing = false;
  for (std::size_t i = 0; i < std::min(series.x.size(), series.y.size()); ++i) {
    const double across = x.place(series.x[i]), up = y.place(series.y[i]);
    const bool goes_on = std::exchange(is_drawing, std::isfinite(across + up)) && marks == Chart::Marks::kLines;
    if (!is_drawing) continue;
    steps += fmt::format("{}{:.1f} {:.1f}", goes_on ? 'L' : 'M', across, up);
    if (!goes_on) steps += marks == Chart::Marks::kStems ? fmt::format("V{:.1f}", y.place(0)) : "h0";
  }
  const double width = marks == Chart::Marks::kDots ? 5 : marks == Chart::Marks::kStems ? 2.2 : 1.4;
  return fmt::format(R"(<path class="marks" d="{}" stroke="{}" stroke-width="{}"/>)", steps, colour, width);
}

std::string grid_of(const Chart& chart, const Axis& x, const Axis& y) {
  const auto label = [&](double tick) { return fmt::format("{:.6g}", chart.logarithmic ? std::pow(10, tick) : tick); };
  std::string text;
  for (const double tick : x.ticks(chart.logarithmic)) {
    text += fmt::format(R"(<path class="grid" d="M{:.1f} {}V{}"/>)", x.place(tick), y.from, y.to) +
            text_at(x.place(tick), y.from + 13, "middle", label(tick));
  }
  for (const double tick : y.ticks(chart.logarithmic || !chart.levels.empty())) {
    const bool is_level = tick >= 0 && tick < static_cast<double>(chart.levels.size());
    text += fmt::format(R"(<path class="grid" d="M{} {:.1f}H{}"/>)", x.from, y.place(tick), x.to) +
            text_at(x.from - 4, y.place(tick) + 3, "end", is_level ? chart.levels[std::lround(tick)] : label(tick));
  }
  return text + text_at((x.from + x.to) / 2, kHeight - 6, "middle", chart.x_label) +
         text_at(2, 11, "start", chart.y_label);
}

}  // namespace

std::string figure(const std::string& caption, const std::string& content) {
  return fmt::format("<figure><figcaption>{}</figcaption>{}</figure>\n", markup_text(caption), content);
}

std::string draw(const Chart& chart) {
  std::vector<Series> all = chart.series;
  Axis x{.from = kLeft, .to = kWidth - kRight}, y{.from = kHeight - kBottom, .to = kTop};
  for (Series& series : all) {
    for (double& value : series.x) x.cover(value = chart.logarithmic ? std::log10(value) : value);
    for (double& value : series.y) y.cover(value = chart.logarithmic ? std::log10(value) : value);
  }
  if (chart.from_zero || !chart.levels.empty()) y.cover(0);
  if (!chart.levels.empty()) y.cover(static_cast<double>(chart.levels.size() - 1));
  x.widen();
  y.widen();
  if (const double per_unit = std::min(x.per_unit(), y.per_unit()); chart.to_scale) {
    x.stretch_to(per_unit);
    y.stretch_to(per_unit);
  }
  std::string content = grid_of(chart, x, y), legend;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const char* colour = kColours.at(i % kColours.size());
    content += path_of(all[i], x, y, chart.marks, colour);
    if (!all[i].name.empty())
      legend += fmt::format(R"(<tspan dx="8" fill="{}">■ {}</tspan>)", colour, markup_text(all[i].name));
  }
  return svg(chart.title, kWidth, kHeight,
             content + fmt::format(R"(<text x="{}" y="11" text-anchor="end">{}</text>)", kWidth - kRight, legend));
}

std::string draw_cells(const std::string& title, std::span<const double> values, Resolution image, int hue) {
  constexpr int kSide = 8;
  const double width = kWidth / kSide, height = width * std::clamp(1.0 * image.height / image.width, 0.4, 1.5);
  // Cells that are all alike stay pale, so that only those that stand out are dark.
  std::vector<double> known;
  std::ranges::copy_if(values, std::back_inserter(known), [](double value) { return value > 0; });
  const double most = known.empty() ? 1 : std::max(std::ranges::max(known), 2.5 * median(known));
  std::string content;
  for (int i = 0; i < std::min<std::ptrdiff_t>(kSide * kSide, std::ssize(values)); ++i) {
    const int col = i % kSide, row = i / kSide;
    const double value = values[i], lightness = 97 - 42 * value / most;
    content += fmt::format(R"(<rect class="cell" x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}"/>)",
                           col * width, row * height, width, height,
                           std::isnan(value) ? "#ddd" : fmt::format("hsl({} 65% {:.0f}%)", hue, lightness));
    content += text_at((col + 0.5) * width, (row + 0.5) * height + 3.5, "middle",
                       std::isnan(value)                           ? "–"
                       : value >= 10 || value == std::round(value) ? fmt::format("{:.0f}", value)
                                                                   : fmt::format("{:.{}f}", value, most < 0.2 ? 3 : 2));
  }
  return svg(title, kWidth, kSide * height, content);
}

std::string draw_lines(const std::string& title, const Series& lines, Resolution image) {
  const double height = kWidth * image.height / image.width;
  const Axis x{-0.5, image.width - 0.5, 0, kWidth}, y{-0.5, image.height - 0.5, 0, height};
  return svg(title, kWidth, height,
             fmt::format(R"(<rect width="{}" height="{:.1f}" fill="#f3f4f6"/>)", kWidth, height) +
                 path_of(lines, x, y, Chart::Marks::kLines, kColours[1]));
}

}  // namespace calibd::ctl::html
