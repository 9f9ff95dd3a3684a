#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "solver/geometry/checkerboard.h"
#include "solver/geometry/grey_image.h"
#include "solver/geometry/sighting.h"

namespace calibd {

/// A count of inner corners.
struct BoardSize {
  int cols = 0, rows = 0;
  auto operator<=>(const BoardSize&) const = default;
};

struct BoardSearch {
  /// In order of their points; empty if the board was not found. A few may be missing, where a corner is spoilt.
  std::vector<Corner> corners;
  /// If it was not found, the size of the largest board that the image shows instead: a whole one, or a piece that is
  /// too large.
  std::optional<BoardSize> other_size;
  /// If it was not found, the largest piece that could be part of it, numbered as if it lay at the board's origin.
  std::vector<Corner> piece = {};
  double blur_px = 0;  ///< The sigma across its more blurred edges.
};

/// What the frames before an image suggest.
struct BoardHints {
  std::vector<Corner> last = {};  ///< The whole board in the frame before. It is looked for there first.
  bool coarse_only = false;       ///< Whether to pass over the large levels, and so over a small board.
};

/// Finds a board, or a piece of it. `docs/calibrating-cameras.md` says how small its squares may be.
///
/// Seen from the front, its x axis turns clockwise to its y axis. Corner 0 is one whose square towards the middle of
/// the board is dark. Where that leaves a choice, it is the one beside a hollow corner square, if there is one.
/// Otherwise the x axis points as nearly to the right as it can.
BoardSearch find_checkerboard(const GreyImage& image, const Checkerboard& board, const BoardHints& hints = {});

/// Tells a wrong description of a board from bad luck, over the images of a recording.
class BoardCensus {
 public:
  void add(bool found, const std::optional<BoardSize>& other_size);
  /// What is wrong and how to mend it, if more images show one other size than the size declared.
  std::optional<std::string> complaint(const Checkerboard& board) const;

 private:
  int found_ = 0, images_ = 0;
  std::map<BoardSize, int> others_;
};

}  // namespace calibd
