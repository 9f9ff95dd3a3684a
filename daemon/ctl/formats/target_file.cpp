#include "daemon/ctl/formats/target_file.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "daemon/ctl/formats/csv.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/ctl/formats/yaml_file.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"

namespace calibd::ctl {
namespace {

Status read_checkerboard(const YamlFile& file, const std::filesystem::path& /*folder*/, v1::Target& target) {
  const auto cols = file.counts("targetCols", 1), rows = file.counts("targetRows", 1);
  if (!cols || !rows) return (cols ? rows : cols).error();
  const auto col_spacing = file.number("colSpacingMeters"), row_spacing = file.number("rowSpacingMeters");
  if (!col_spacing || !row_spacing) return (col_spacing ? row_spacing : col_spacing).error();
  v1::Checkerboard& board = *target.mutable_checkerboard();
  board.set_cols(cols->front());
  board.set_rows(rows->front());
  board.set_col_spacing(*col_spacing);
  board.set_row_spacing(*row_spacing);
  return {};
}

Status read_points(const YamlFile& file, const std::filesystem::path& folder, v1::Target& target) {
  const auto name = file.text("file");
  if (!name) return name.error();
  using Kind = CsvColumn::Kind;
  const std::vector<CsvColumn> columns = {
      {"point_id", Kind::kId}, {"x", Kind::kNumber}, {"y", Kind::kNumber}, {"z", Kind::kNumber}};
  return read_csv(folder / *name, columns, [&](const std::vector<CsvValue>& row) -> Status {
    if (target.points().points_size() == kMaxTargetPoints) {
      return bad_input(fmt::format("the target is past the limit of {} points; list fewer", kMaxTargetPoints));
    }
    v1::PointList::Point& point = *target.mutable_points()->add_points();
    point.set_id(static_cast<int>(row[0].integer));
    point.set_x(row[1].number);
    point.set_y(row[2].number);
    point.set_z(row[3].number);
    return {};
  });
}

Status read_aprilgrid(const YamlFile& file, const std::filesystem::path& /*folder*/, v1::Target& target) {
  const auto cols = file.counts("tagCols", 1), rows = file.counts("tagRows", 1);
  if (!cols || !rows) return (cols ? rows : cols).error();
  const auto size = file.number("tagSize"), spacing = file.number("tagSpacing");
  if (!size || !spacing) return (size ? spacing : size).error();

  v1::AprilGrid& grid = *target.mutable_aprilgrid();
  grid.set_cols(cols->front());
  grid.set_rows(rows->front());
  grid.set_size(*size);
  grid.set_spacing(*spacing);
  return {};
}

Status read_tag(const YamlFile& entry, v1::Tags::Tag& tag) {
  const auto id = entry.counts("id", 1);
  if (!id) return id.error();
  tag.set_id(id->front());
  if (entry.has("board")) {
    const auto board = entry.counts("board", 1);
    if (!board) return board.error();
    tag.set_board(board->front());
  }
  // A misspelt `corners` beside a size must not turn a measured marker into a surveyed one.
  if (entry.has("size") && entry.key_count() == (entry.has("board") ? 3 : 2)) {
    const auto size = entry.number("size");
    if (size) tag.set_size(*size);
    return size ? Status{} : size.error();
  }
  const auto corners = entry.numbers("corners", 12);
  if (corners) tag.mutable_corners()->Add(corners->begin(), corners->end());
  return corners ? Status{} : corners.error();
}

Status read_tags(const YamlFile& file, const std::filesystem::path& /*folder*/, v1::Target& target) {
  const auto family = file.text("family");
  if (!family) return family.error();
  v1::Tags& tags = *target.mutable_tags();
  tags.set_family(printable(lower_case(*family), 40));
  if (file.has("border_bits")) {
    const auto border = file.counts("border_bits", 1);
    if (!border) return border.error();
    if (border->front() == 0)
      return bad_input(file.name() + ": border_bits is 0; give the black border's width in cells");
    tags.set_border_bits(border->front());
  }
  const auto entries = file.entries("tags");
  if (!entries) return entries.error();
  for (const YamlFile& entry : *entries) {
    if (Status read = read_tag(entry, *tags.add_tags()); !read) return read;
  }
  return {};
}

/// Astrobee's file is in millimetres, and has no ids: it lists the dock's ALVAR markers in order.
Status read_astrobee_dock(const YamlFile& file, const std::filesystem::path& /*folder*/, v1::Target& target) {
  constexpr int kFirstId = 17;
  const auto entries = file.entries("tags");
  if (!entries) return entries.error();
  v1::Tags& tags = *target.mutable_tags();
  tags.set_family("alvar5x5");
  for (const YamlFile& entry : *entries) {
    const auto place = entry.numbers("pos", 2);
    if (!place) return place.error();
    const auto size = entry.number("size");
    if (!size) return size.error();
    if (!(*size >= 1)) return bad_input(fmt::format("{}: size is {}; give it in millimetres", entry.name(), *size));
    const Marker marker =
        Marker::square(kFirstId + tags.tags_size(), Eigen::Vector2d(place->data()) / 1e3, *size / 1e3);
    v1::Tags::Tag& tag = *tags.add_tags();
    tag.set_id(marker.id);
    for (const Eigen::Vector3d& corner : marker.corners) wire::append(tag.mutable_corners(), corner);
  }
  return {};
}

struct TargetType {
  std::string_view name;
  Status (*read)(const YamlFile&, const std::filesystem::path& folder, v1::Target&);
};

constexpr std::array kTypes = {
    TargetType{"checkerboard", read_checkerboard},
    TargetType{"aprilgrid", read_aprilgrid},
    TargetType{"tags", read_tags},
    TargetType{"assymetric_aprilgrid", read_astrobee_dock},
    TargetType{"points", read_points},
};

}  // namespace

Result<v1::Target> read_target(const std::filesystem::path& path) {
  if (std::error_code ignored; !std::filesystem::exists(path, ignored)) {
    return bad_input(
        path.string() +
        ": there is no such file; write one with target_type: checkerboard, targetCols and "
        "targetRows (inner corners), colSpacingMeters and rowSpacingMeters, or give --target checkerboard:9x6:25mm");
  }
  const auto file = YamlFile::read(path);
  if (!file) return file.error();
  const auto name = file->text("target_type");
  if (!name) return name.error();
  const auto* type = std::ranges::find(kTypes, lower_case(*name), &TargetType::name);
  if (type == kTypes.end()) {
    std::string known;
    for (const TargetType& entry : kTypes) known.append(known.empty() ? "" : ", ").append(entry.name);
    return bad_input(
        fmt::format("{}: target_type is \"{}\"; use one of {}", path.string(), printable(*name, 40), known));
  }
  v1::Target target;
  if (const Status read = type->read(*file, path.parent_path(), target); !read) return read.error();
  if (const auto valid = wire::to_target(target); !valid) return about(path.string(), valid.error());
  return target;
}

}  // namespace calibd::ctl
