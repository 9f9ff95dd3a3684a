// Tells the operator that a checkerboard's size is declared wrongly.
#include <algorithm>

#include <fmt/core.h>

#include "solver/vision/find_checkerboard.h"

namespace calibd {

void BoardCensus::add(bool found, const std::optional<BoardSize>& other_size) {
  ++images_;
  found_ += found ? 1 : 0;
  if (other_size) ++others_[*other_size];
}

std::optional<std::string> BoardCensus::complaint(const Checkerboard& board) const {
  const auto most = std::ranges::max_element(others_, {}, [](const auto& entry) { return entry.second; });
  const auto prevails = [&](int images) { return images > 2 * found_ && 3 * images >= images_ - found_; };
  if (most == others_.end()) return std::nullopt;
  // A larger board that runs out of the image shows all manner of sizes.
  int larger = 0;
  for (const auto& [size, images] : others_) larger += size.cols > board.cols || size.rows > board.rows ? images : 0;
  if (!prevails(most->second) || 2 * most->second <= larger) {
    if (!prevails(larger)) return std::nullopt;
    return fmt::format(
        "the target is declared with {}x{} inner corners, but {} of {} images show a larger board. Count its "
        "inner corners, and set targetCols and targetRows in target.yaml",
        board.cols, board.rows, larger, images_);
  }
  const BoardSize seen = most->first;
  const bool squares = seen == BoardSize{board.cols - 1, board.rows - 1};
  return fmt::format(
      "the target is declared with {}x{} inner corners, but {} of {} images show {}x{}. {}Set targetCols: {} and "
      "targetRows: {} in target.yaml, or keep the whole board in view",
      board.cols, board.rows, most->second, images_, seen.cols, seen.rows,
      squares ? "Count the inner corners, not the squares. " : "", seen.cols, seen.rows);
}

}  // namespace calibd
