#include <array>
#include <sstream>

#include <fmt/format.h>

#include "daemon/ctl/formats/target_file.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"

// Targets as one word on the command line, and as the files that describe them.
namespace calibd::ctl {
namespace {

/// In metres. The unit is needed, since a board in the wrong one fits as well as in the right one.
std::optional<double> parse_length(std::string_view text) {
  using Unit = std::pair<std::string_view, double>;
  for (const auto& [unit, per_metre] : {Unit{"mm", 1000}, Unit{"cm", 100}, Unit{"in", 1 / 0.0254}, Unit{"m", 1}}) {
    const auto value = text.ends_with(unit) ? parse_number(text.substr(0, text.size() - unit.size())) : std::nullopt;
    if (value) return *value / per_metre;
  }
  return std::nullopt;
}

std::string tags_yaml(const v1::Tags& tags) {
  const std::string family = find_marker_family(tags.family()) != nullptr ? tags.family() : "unknown";
  std::string text = "target_type: tags\nfamily: " + family + "\n";
  if (tags.border_bits() > 0) text += fmt::format("border_bits: {}\n", tags.border_bits());
  text += "tags:\n";
  for (const v1::Tags::Tag& tag : tags.tags()) {
    const std::span c(tag.corners().data(), tag.corners_size());
    const auto corner = [&](std::size_t i) { return fmt::format("[{}]", fmt::join(c.subspan(3 * i, 3), ", ")); };
    text += fmt::format(
        "  - {{id: {}, {}{}}}\n", tag.id(), tag.board() > 0 ? fmt::format("board: {}, ", tag.board()) : "",
        c.size() != 12 ? fmt::format("size: {}", tag.size())
                       : fmt::format("corners: [{}, {}, {}, {}]", corner(0), corner(1), corner(2), corner(3)));
  }
  return text;
}

}  // namespace

Result<v1::Target> describe_target(const std::string& word) {
  std::istringstream text(lower_case(word));
  std::vector<std::string> parts;
  for (std::string part; std::getline(text, part, ':');) parts.push_back(part);
  const bool is_grid = !parts.empty() && parts[0] == "aprilgrid";
  if (!is_grid && (parts.empty() || parts[0] != "checkerboard")) return read_target(word);

  if (parts.size() == 3 && is_grid) parts.emplace_back("0.3");
  const bool is_whole = parts.size() == (is_grid ? 4 : 3);
  const auto counts = is_whole ? parse_pair(parts[1]) : std::nullopt;
  const double size = is_whole ? parse_length(parts[2]).value_or(NAN) : NAN;
  const double gap = is_whole && is_grid ? parse_number(parts[3]).value_or(NAN) : 0;
  if (!counts || std::isnan(size + gap) || !std::in_range<std::uint16_t>(counts->first) ||
      !std::in_range<std::uint16_t>(counts->second)) {
    return bad_input(
        fmt::format("the target \"{}\" is not understood; write checkerboard:9x6:25mm with the inner corners and a "
                    "square's side, or aprilgrid:6x6:88mm:0.3 with the tags, their side and their gap",
                    printable(word, 80)));
  }
  v1::Target target;
  const auto count = [&](auto& pattern) {
    pattern.set_cols(counts->first);
    pattern.set_rows(counts->second);
  };
  if (is_grid) {
    count(*target.mutable_aprilgrid());
    target.mutable_aprilgrid()->set_size(size);
    target.mutable_aprilgrid()->set_spacing(gap);
  } else {
    count(*target.mutable_checkerboard());
    target.mutable_checkerboard()->set_col_spacing(size);
    target.mutable_checkerboard()->set_row_spacing(size);
  }
  if (const auto valid = wire::to_target(target); !valid) return about(printable(word, 80), valid.error());
  return target;
}

std::string target_yaml(const Checkerboard& board) {
  return fmt::format(
      "target_type: checkerboard\ntargetCols: {}\ntargetRows: {}\ncolSpacingMeters: {}\nrowSpacingMeters: {}\n",
      board.cols, board.rows, board.col_spacing, board.row_spacing);
}

std::map<std::string, std::string> target_files(const v1::Target& target) {
  if (target.has_checkerboard()) return {{"target.yaml", target_yaml(wire::to_checkerboard(target.checkerboard()))}};
  if (target.has_tags()) return {{"target.yaml", tags_yaml(target.tags())}};
  if (const v1::AprilGrid& grid = target.aprilgrid(); target.has_aprilgrid()) {
    return {{"target.yaml",
             fmt::format("target_type: aprilgrid\ntagCols: {}\ntagRows: {}\ntagSize: {:#}\ntagSpacing: {:#}\n",
                         grid.cols(), grid.rows(), grid.size(), grid.spacing())}};
  }
  if (!target.has_points()) return {};
  std::string points = "point_id,x,y,z\n";
  for (const auto& point : target.points().points())
    points += fmt::format("{},{},{},{}\n", point.id(), point.x(), point.y(), point.z());
  return {{"target.yaml", "target_type: points\nfile: points.csv\n"}, {"points.csv", points}};
}

}  // namespace calibd::ctl
