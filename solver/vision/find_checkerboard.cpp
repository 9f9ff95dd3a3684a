#include "solver/vision/find_checkerboard.h"

#include <algorithm>
#include <limits>

#include <Eigen/LU>

#include "solver/median.h"
#include "solver/vision/corner_grid.h"
#include "solver/vision/quad.h"
#include "solver/vision/saddles.h"

namespace calibd {
namespace {

using vision::Cell;
using vision::CornerGrid;
using vision::Saddle;

constexpr double kLeastFilled = 0.85;
constexpr float kMuchLarger = 3;
constexpr std::size_t kFewestInPiece = 12;
constexpr std::size_t kSeedsPerLevel = 150;
// Images up to this size are also searched doubled.
constexpr std::size_t kMostDoubledBoardPixels = 250'000;
constexpr std::size_t kMostCoarsePixels = 160'000;

/// The steps from a saddle to its neighbours on a board: along each edge, the nearest one with the colours swapped.
std::optional<Eigen::Matrix2f> steps_from(const Saddle& seed, const std::vector<Saddle>& saddles) {
  const Eigen::Matrix2f edges = seed.edges();
  Eigen::Matrix2f steps;
  Eigen::Vector2f nearest = Eigen::Vector2f::Constant(std::numeric_limits<float>::infinity());
  for (const Saddle& other : saddles) {
    if (other.strength < 0.4F * seed.strength) break;  // The strongest come first.
    const Eigen::Vector2f step = other.pixel - seed.pixel;
    if (step.squaredNorm() > std::pow(nearest.maxCoeff(), 2.0F) || seed.twist.dot(other.twist) > -0.7F) continue;
    const Eigen::Vector2f along = (edges.transpose() * step).cwiseAbs();
    const int axis = along.x() > along.y() ? 0 : 1;
    if (along[1 - axis] < 0.7F * along[axis] && step.norm() < nearest[axis]) {
      nearest[axis] = step.norm();
      steps.col(axis) = step;
    }
  }
  if (!nearest.allFinite() || nearest.maxCoeff() > 5 * nearest.minCoeff()) return std::nullopt;
  if (steps.determinant() < 0) steps.col(0).swap(steps.col(1));
  return steps;
}

/// Whether the squares round a seed and its two neighbours are light and dark by turns, near the corners that they
/// share. A dozen pixels turn away most seeds that are on no board.
bool alternates(const cv::Mat& image, const Eigen::Vector2f& seed, const Eigen::Matrix2f& steps) {
  constexpr float kInto = 0.3F;  // Of a step.
  const auto colour_at = [&](float col, float row) {
    const auto at = [&](float across, float down) {
      return vision::brightness_at(image, seed + steps * Eigen::Vector2f(col + across, row + down));
    };
    const float a = at(kInto, kInto), b = at(-kInto, -kInto), c = at(kInto, -kInto), d = at(-kInto, kInto);
    return std::min(a, b) > std::max(c, d) ? 1 : std::max(a, b) < std::min(c, d) ? -1 : 0;
  };
  const int own = colour_at(0, 0);
  return own != 0 && colour_at(1, 0) == -own && colour_at(0, 1) == -own;
}

bool is_whole(const CornerGrid& grid) {
  const Cell size = grid.size();
  return std::min(size.col, size.row) >= 3 &&
         static_cast<double>(grid.corners().size()) >= kLeastFilled * size.col * size.row;
}

/// A grid's size, turned to lie like the board.
BoardSize size_like(const CornerGrid& grid, const Checkerboard& board) {
  const Cell size = grid.size();
  const bool swapped = (size.col < size.row) != (board.cols < board.rows);
  return swapped ? BoardSize{size.row, size.col} : BoardSize{size.col, size.row};
}

/// The cell of a board's corner, if the board lies in the grid after that many quarter turns.
Cell cell_of(Cell corner, int quarters, Cell first, Cell last) {
  const std::array<Cell, 4> cells = {{{first.col + corner.col, first.row + corner.row},
                                      {last.col - corner.row, first.row + corner.col},
                                      {last.col - corner.col, last.row - corner.row},
                                      {first.col + corner.row, last.row - corner.col}}};
  return cells[quarters];
}

/// Whether the square outside a corner of the board is a dark frame around a light middle. `inner` is the next corner
/// along the diagonal.
bool is_hollow(const CornerGrid& grid, Cell corner, Cell inner, const cv::Mat& image) {
  const auto& all = grid.corners();
  const Cell beside{inner.col, corner.row}, below{corner.col, inner.row};
  if (!all.contains(corner) || !all.contains(beside) || !all.contains(below)) return false;
  const Eigen::Vector2f origin = all.at(corner).pixel;
  const auto at = [&](float across, float down) {
    return vision::brightness_at(
        image, origin + across * (all.at(beside).pixel - origin) + down * (all.at(below).pixel - origin));
  };
  const float dark = at(0.5F, 0.5F), light = std::min(at(-0.5F, 0.5F), at(0.5F, -0.5F));
  const float middle = at(-0.5F, -0.5F), rim = std::max(at(-0.14F, -0.5F), at(-0.5F, -0.14F));
  return middle - dark > 0.5F * (light - dark) && middle - rim > 0.25F * (light - dark);
}

std::vector<Corner> numbered(const CornerGrid& grid, const Checkerboard& board, const cv::Mat& image) {
  const Cell first = grid.first(), last = grid.last();
  std::vector<Corner> best;
  std::tuple<bool, bool, double> best_merit{false, false, -std::numeric_limits<double>::infinity()};
  for (int quarters = 0; quarters < 4; ++quarters) {
    if (cell_of({board.cols - 1, board.rows - 1}, quarters, first, last) !=
        cell_of({}, (quarters + 2) % 4, first, last))
      continue;
    std::vector<Corner> corners;
    double upright = 0;
    for (int point = 0; point < board.cols * board.rows; ++point) {
      const Cell corner{point % board.cols, point / board.cols};
      const auto found = grid.corners().find(cell_of(corner, quarters, first, last));
      if (found == grid.corners().end()) continue;
      corners.push_back({point, found->second.pixel.cast<double>()});
      const Eigen::Vector2d from_middle(corner.col - (board.cols - 1) / 2.0, corner.row - (board.rows - 1) / 2.0);
      upright += from_middle.dot(corners.back().pixel - corners.front().pixel);
    }
    const Cell a = cell_of({0, 0}, quarters, first, last), b = cell_of({1, 1}, quarters, first, last);
    const bool is_dark = !grid.is_light({std::min(a.col, b.col), std::min(a.row, b.row)});
    const std::tuple merit(is_dark, is_dark && is_hollow(grid, a, b, image), upright);
    if (merit > best_merit) {
      best_merit = merit;
      best = std::move(corners);
    }
  }
  return best;
}

/// Nothing if the grid is too large to be part of the board, or could be so in two ways that differ in their spacing.
std::vector<Corner> numbered_piece(const CornerGrid& grid, const Checkerboard& board) {
  const Cell first = grid.first(), last = grid.last(), size = grid.size();
  const bool along = size.col <= board.cols && size.row <= board.rows;
  const bool across = size.row <= board.cols && size.col <= board.rows;
  if (along == across && !(along && board.col_spacing == board.row_spacing)) return {};
  std::vector<Corner> corners;
  for (int point = 0; point < board.cols * board.rows; ++point) {
    const auto found =
        grid.corners().find(cell_of({point % board.cols, point / board.cols}, along ? 0 : 1, first, last));
    if (found != grid.corners().end()) corners.push_back({point, found->second.pixel.cast<double>()});
  }
  return corners;
}

/// Whether the pattern could go on outside the image: on some side, a fifth of the next row of corners would lie there.
bool runs_out_of(const CornerGrid& grid, const cv::Mat& image) {
  const Resolution resolution{image.cols, image.rows};
  for (const Cell direction : {Cell{1, 0}, Cell{0, 1}, Cell{-1, 0}, Cell{0, -1}}) {
    int balance = 0;
    for (const auto& [cell, crossing] : grid.corners()) {
      const auto back = grid.corners().find(cell - direction);
      if (back == grid.corners().end() || grid.corners().contains(cell + direction)) continue;
      const Eigen::Vector2f next = 2 * crossing.pixel - back->second.pixel;
      balance += resolution.contains(next.x(), next.y(), -5) ? -1 : 4;
    }
    if (balance >= 0) return true;
  }
  return false;
}

/// An edge's rise over its steepest slope is the width of its blur. Motion blurs one set of edges, and that one counts.
double blur_of(const CornerGrid& grid, const cv::Mat& image) {
  double worst = 0;
  for (const Cell direction : {Cell{1, 0}, Cell{0, 1}}) {
    std::vector<double> sigmas;
    for (const auto& [cell, crossing] : grid.corners()) {
      const auto next = grid.corners().find(cell + direction);
      if (next == grid.corners().end() || sigmas.size() == 24) continue;
      const Eigen::Vector2f step = next->second.pixel - crossing.pixel,
                            across = Eigen::Vector2f(-step.y(), step.x()).normalized();
      const Eigen::Vector2f middle = crossing.pixel + step / 2;
      const auto at = [&](float out) { return vision::brightness_at(image, middle + out * across); };
      const float reach = std::clamp(0.3F * step.norm(), 2.0F, 20.0F);
      const float rise = std::abs(at(reach) - at(-reach)), slope = std::abs(at(0.5F) - at(-0.5F));
      sigmas.push_back(std::min(0.4F * rise / std::max(slope, 1e-3F), reach));
    }
    worst = std::max(worst, median(sigmas));
  }
  return worst;
}

/// One image's search, coarse to fine. A level only supplies seeds: a grid grows at whatever scale suits its squares.
class BoardFinder {
 public:
  BoardFinder(const GreyImage& image, const Checkerboard& board) : board_(board), pyramid_(image), refiner_(pyramid_) {}

  BoardSearch run(const BoardHints& hints) {
    if (try_near(hints.last)) return result_;
    forget();  // What grew from a stale guess must not keep the search from its seeds.
    const int finest = pyramid_.level(0).total() <= kMostDoubledBoardPixels ? -1 : 0;
    for (int level = pyramid_.coarsest(); level >= finest; --level) {
      const std::size_t pixels = level < 0 ? 4 * pyramid_.level(0).total() : pyramid_.level(level).total();
      if (pixels > (hints.coarse_only ? kMostCoarsePixels : vision::kMostSearchedPixels)) break;
      const std::vector<Saddle> saddles = vision::find_saddles(pyramid_, level);
      std::size_t seeds = 0;
      for (const Saddle& seed : saddles) {
        if (is_explored(seed.pixel, 2 * vision::Pyramid::scale(level))) continue;
        if (++seeds > kSeedsPerLevel) break;
        const auto steps = steps_from(seed, saddles);
        if (steps && alternates(pyramid_.level(0), seed.pixel, *steps) && try_seed(seed.pixel, *steps)) return result_;
      }
    }
    return result_;
  }

 private:
  void forget() {
    explored_.clear();
    largest_side_ = piece_side_ = 0;
    result_ = {};
  }

  bool is_explored(const Eigen::Vector2f& pixel, float radius) const {
    return std::ranges::any_of(explored_,
                               [&](const auto& seen) { return (seen - pixel).squaredNorm() < radius * radius; });
  }

  /// Any corner will do as a seed. However far the board has slid, one is near one of four places half a step apart.
  bool try_near(const std::vector<Corner>& last) {
    const int middle = (board_.rows - 1) / 2 * board_.cols + (board_.cols - 1) / 2;
    Eigen::Matrix<float, 2, 3> pixels;
    for (int i = 0; const int point : {middle, middle + 1, middle + board_.cols}) {
      const auto corner = std::ranges::find(last, point, &Corner::point);
      if (corner == last.end()) return false;
      pixels.col(i++) = corner->pixel.cast<float>();
    }
    const Eigen::Matrix2f steps = pixels.rightCols<2>().colwise() - pixels.col(0);
    for (const Eigen::Vector2f& slid : {Eigen::Vector2f(0, 0), {0.5F, 0.5F}, {0.5F, 0}, {0, 0.5F}}) {
      if (try_seed(pixels.col(0) + steps * slid, steps)) return true;
      if (!explored_.empty()) break;
    }
    return false;
  }

  bool try_seed(const Eigen::Vector2f& pixel, const Eigen::Matrix2f& steps) {
    CornerGrid grid = CornerGrid::grow(refiner_, pixel, steps);
    if (grid.corners().size() < 9) return false;
    for (const auto& [cell, crossing] : grid.corners()) explored_.push_back(crossing.pixel);
    if (!grid.looks_printed(pyramid_)) return false;
    CornerGrid untrimmed = grid;
    grid.trim();
    // A screen that shows the camera's own picture holds a small copy of the board, complete with its distortion.
    const float side = std::sqrt(std::abs(steps.determinant()));
    if (kMuchLarger * side < largest_side_) return false;
    if (4 * std::ssize(grid.corners()) >= board_.cols * board_.rows) largest_side_ = std::max(largest_side_, side);
    const BoardSize size = size_like(grid, board_), declared{board_.cols, board_.rows};
    const bool is_rectangle = untrimmed.corners().size() <= grid.corners().size() + 2 + grid.corners().size() / 12;
    const bool is_larger = size.cols > declared.cols || size.rows > declared.rows;
    if (size != declared && (is_larger ? std::ssize(grid.corners()) > declared.cols * declared.rows / 2 &&
                                             std::min(size.cols, size.rows) >= 3
                                       : is_whole(grid) && is_rectangle && !runs_out_of(grid, pyramid_.level(0)))) {
      const BoardSize largest = result_.other_size.value_or(BoardSize{});
      if (size.cols * size.rows > largest.cols * largest.rows) result_.other_size = size;
    }
    if (is_whole(grid) && size == declared) {
      grid.polish(refiner_);
      if (is_whole(grid) && size_like(grid, board_) == declared) {
        result_ = {numbered(grid, board_, pyramid_.level(0)), std::nullopt, {}, blur_of(grid, pyramid_.level(0))};
        return true;
      }
    }
    consider_piece(std::move(untrimmed), side);
    return false;
  }

  void consider_piece(CornerGrid grid, float side) {
    if (grid.corners().size() < kFewestInPiece ||
        (grid.corners().size() <= result_.piece.size() && side < kMuchLarger * piece_side_))
      return;
    grid.polish(refiner_);
    if (numbered_piece(grid, board_).empty()) grid.trim();
    if (grid.corners().size() < kFewestInPiece || std::min(grid.size().col, grid.size().row) < 3) return;

    std::vector<Corner> piece = numbered_piece(grid, board_);
    if (piece.empty()) return;
    result_.piece = std::move(piece);
    result_.blur_px = blur_of(grid, pyramid_.level(0));
    piece_side_ = side;
  }

  Checkerboard board_;
  vision::Pyramid pyramid_;
  vision::CrossingRefiner refiner_;
  std::vector<Eigen::Vector2f> explored_;
  float largest_side_ = 0;  // Of a square, in any sizeable piece of a board so far.
  float piece_side_ = 0;
  BoardSearch result_;
};

}  // namespace

BoardSearch find_checkerboard(const GreyImage& image, const Checkerboard& board, const BoardHints& hints) {
  if (std::min(image.resolution.width, image.resolution.height) < 16) return {};
  BoardSearch found = BoardFinder(image, board).run(hints);
  if (!found.corners.empty() || image.bits == 8) return found;
  // In a dim 16-bit image, one hot pixel outweighs a whole square.
  const GreyImage cleaned = vision::without_specks(image);
  BoardSearch again = BoardFinder(cleaned, board).run(hints);
  return again.corners.empty() && again.piece.size() <= found.piece.size() && !found.piece.empty() ? found : again;
}

}  // namespace calibd
