#include "daemon/ctl/report/table.h"

#include <algorithm>
#include <cmath>
#include <sstream>
#include <utility>

#include <fmt/core.h>

#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

std::size_t characters_in(const std::string& utf8) {
  return std::ranges::count_if(utf8, [](char byte) { return (byte & 0xc0) != 0x80; });
}

}  // namespace

void Table::add(const std::vector<std::string>& cells) {
  auto& row = rows_.emplace_back();
  for (const std::string& cell : cells) row.push_back(printable(cell));
}

std::string Table::text(int indent) const {
  std::vector<std::size_t> widths;
  for (const auto& row : rows_) {
    widths.resize(std::max(widths.size(), row.size()));
    // A row's last cell may run on under the columns of longer rows.
    for (std::size_t i = 0; i + 1 < row.size(); ++i) widths[i] = std::max(widths[i], characters_in(row[i]));
  }
  std::string text;
  for (const auto& row : rows_) {
    std::string line(indent, ' ');
    for (std::size_t i = 0; i < row.size(); ++i) {
      line.append(row[i]).append(i + 1 < row.size() ? widths[i] + 3 - characters_in(row[i]) : 0, ' ');
    }
    text.append(line, 0, line.find_last_not_of(' ') + 1).push_back('\n');
  }
  return text;
}

std::string plus_minus(double value, double sigma) {
  if (!(sigma > 0 && sigma < 1e6)) return fmt::format("{:.4g} ± unknown", value);
  const int places = std::clamp(1 - static_cast<int>(std::floor(std::log10(sigma))), 0, 9);
  return fmt::format("{0:.{2}f} ± {1:.{2}f}", value, sigma, places);
}

std::string wrapped(const std::string& text, int indent) {
  constexpr std::size_t kWidth = 100;
  std::string paragraph, line;
  const auto end_line = [&] { paragraph.append(indent, ' ').append(std::exchange(line, "")).push_back('\n'); };
  std::istringstream words(printable(text));
  for (std::string word; words >> word; line += (line.empty() ? "" : " ") + word) {
    if (!line.empty() && indent + characters_in(line) + 1 + characters_in(word) > kWidth) end_line();
  }
  end_line();
  return paragraph;
}

}  // namespace calibd::ctl
