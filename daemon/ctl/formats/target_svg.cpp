#include "daemon/ctl/formats/target_svg.h"

#include <fmt/core.h>

#include "daemon/ctl/formats/text.h"

namespace calibd::ctl {
namespace {

/// In millimetres, with y down.
using Patch = std::array<Eigen::Vector2d, 4>;

Patch patch_at(const Eigen::Vector2d& corner, const Eigen::Vector2d& right, const Eigen::Vector2d& down) {
  return {corner, corner + right, corner + right + down, corner + down};
}

std::vector<Patch> squares_of(const Checkerboard& board) {
  const Eigen::Vector2d right(1e3 * board.col_spacing, 0), down(0, 1e3 * board.row_spacing);
  std::vector<Patch> black;
  for (int row = 0; row <= board.rows; ++row) {
    for (int col = row % 2; col <= board.cols; col += 2)
      black.push_back(patch_at(col * right + row * down, right, down));
  }
  return black;
}

Result<std::vector<Patch>> cells_of(const MarkerSet& set) {
  const auto on_paper = [](const Eigen::Vector3d& point) { return Eigen::Vector2d(1e3 * point.x(), -1e3 * point.y()); };
  const int cells = set.style.cells();
  std::vector<Patch> black;
  for (const Marker& marker : set.markers) {
    if (marker.loose || std::abs(marker.centre().z()) > 1e-6 || marker.T_target_marker().rotation(2, 2) < 1 - 1e-9)
      return bad_input(fmt::format(
          "marker {} has no place in the plane z = 0, facing up; print each sheet from a file of its own", marker.id));
    const Eigen::Vector2d top_left = on_paper(marker.corners[3]), right = on_paper(marker.corners[2]) - top_left,
                          down = on_paper(marker.corners[0]) - top_left;
    for (int cell = 0; cell < cells * cells; ++cell) {
      const int col = cell % cells, row = cell / cells;
      if (!set.style.is_white(marker.id, col, row))
        black.push_back(patch_at(top_left + (col * right + row * down) / cells, right / cells, down / cells));
    }
    for (int corner = 0; corner < 4 && set.grid_gap > 0; ++corner) {
      const double across = corner % 2 == 0 ? -set.grid_gap : 1, along = corner < 2 ? -set.grid_gap : 1;
      black.push_back(patch_at(top_left + across * right + along * down, set.grid_gap * right, set.grid_gap * down));
    }
  }
  return black;
}

}  // namespace

Result<TargetSheet> draw_target(const Target& target, const std::string& caption) {
  if (!target.can_be_found_in_images())
    return bad_input("listed points have no pattern; give a checkerboard or markers");
  const auto black =
      target.checkerboard() ? squares_of(target.checkerboard().value()) : cells_of(target.markers().value());
  if (!black) return black.error();
  Eigen::AlignedBox2d box;
  for (const Patch& patch : *black) {
    for (const Eigen::Vector2d& corner : patch) box.extend(corner);
  }
  constexpr double kFooter = 14;
  const double margin =
      std::max(10.0, (black->front()[1] - black->front()[0]).norm() * (target.checkerboard() ? 0.6 : 2));
  const Eigen::Vector2d size = (box.sizes() + Eigen::Vector2d(2 * margin, 2 * margin + kFooter))
                                   .cwiseMax(Eigen::Vector2d(100 + 2 * margin, 0))
                                   .array()
                                   .ceil();

  // As one path, so that no seam shows between neighbours.
  std::string path;
  for (const Patch& patch : *black) {
    for (char step = 'M'; const Eigen::Vector2d& corner : patch)
      path += fmt::format("{}{:.4f} {:.4f}", std::exchange(step, 'L'), corner.x() - box.min().x() + margin,
                          corner.y() - box.min().y() + margin);
    path += "z\n";
  }
  return TargetSheet{fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<svg xmlns="http://www.w3.org/2000/svg" width="{0}mm" height="{1}mm" viewBox="0 0 {0} {1}">
<rect width="{0}" height="{1}" fill="#fff"/>
<path d="{2}"/>
<g fill="#888" font-family="sans-serif" font-size="2.8">
<rect x="{3}" y="{4}" width="100" height="0.6"/>
<text x="{3}" y="{4}" dy="4">Print at 100 %, and check that this bar is 100 mm long.</text>
<text x="{3}" y="{4}" dy="7.5">{5}</text>
</g>
</svg>
)",
                                 size.x(), size.y(), path, margin, size.y() - kFooter, markup_text(caption)),
                     size};
}

}  // namespace calibd::ctl
