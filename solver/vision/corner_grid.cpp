#include "solver/vision/corner_grid.h"

#include <algorithm>
#include <complex>
#include <deque>

#include <Eigen/LU>

#include "solver/median.h"
#include "solver/vision/quad.h"

namespace calibd::vision {
namespace {

constexpr Cell kAcross{1, 0}, kDown{0, 1};
constexpr std::array<Cell, 4> kDirections = {{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
constexpr std::size_t kMostCorners = 12'000;  // More than any board that can be declared.
constexpr float kLeastChecker = 0.6F;
// The corner of a lone square has 1.4. Within a board that is known to be there, glare is likelier than a false corner.
constexpr float kMostAsymmetry = 0.5F, kMostAsymmetryInBoard = 0.8F;
constexpr float kStrongBend = 0.2F;        // The share by which one step differs from the next.
constexpr double kDoubtPerCorner = 0.007;  // The more corners, the less likely is chance.

Cell sideways(Cell direction) { return {std::abs(direction.row), std::abs(direction.col)}; }

/// How much the squares of one colour round a corner differ, as a share of the contrast.
float unevenness(const Pyramid& pyramid, const Eigen::Vector2f& corner, const Eigen::Matrix2f& steps) {
  const int level = pyramid.level_for(steps.colwise().norm().minCoeff(), 6);
  const auto square = [&](float across, float down) {
    return brightness_at(pyramid.level(level),
                         Pyramid::to_level(corner + steps * Eigen::Vector2f(across, down) / 2, level));
  };
  const float a = square(1, 1), b = square(-1, -1), c = square(1, -1), d = square(-1, 1);
  return (std::abs(a - b) + std::abs(c - d)) / std::max(std::abs(a + b - c - d), 1e-3F);
}

}  // namespace

CornerGrid CornerGrid::grow(CrossingRefiner& refiner, const Eigen::Vector2f& corner, const Eigen::Matrix2f& steps) {
  CornerGrid grid;
  const auto origin = refiner.refine(corner, {steps}, CrossingRefiner::kRough);
  grid.origin_is_light_ = origin && origin->checker > 0;
  if (!origin || !grid.looks_right({}, *origin, kMostAsymmetry)) return grid;
  grid.corners_.emplace(Cell{}, *origin);
  if (!grid.try_at(refiner, kAcross, corner + steps.col(0), steps) ||
      !grid.try_at(refiner, kDown, corner + steps.col(1), steps)) {
    return grid;
  }

  // A cell that fails is tried again from each neighbour that is found later.
  for (std::deque<Cell> open = {{}, kAcross, kDown}; !open.empty() && grid.corners_.size() < kMostCorners;
       open.pop_front()) {
    for (const Cell direction : kDirections) {
      const Cell next = open.front() + direction;
      if (grid.find(next) == nullptr && grid.try_from(refiner, open.front(), direction)) open.push_back(next);
    }
  }
  return grid;
}

const Crossing* CornerGrid::find(Cell cell) const {
  const auto found = corners_.find(cell);
  return found == corners_.end() ? nullptr : &found->second;
}

bool CornerGrid::looks_right(Cell cell, const Crossing& crossing, float most_asymmetry) const {
  return (is_light(cell) ? crossing.checker : -crossing.checker) > kLeastChecker && crossing.asymmetry < most_asymmetry;
}

bool CornerGrid::try_at(CrossingRefiner& refiner, Cell cell, const Eigen::Vector2f& guess,
                        const Eigen::Matrix2f& steps) {
  const auto crossing = refiner.refine(guess, {steps}, CrossingRefiner::kRough);
  if (!crossing || !looks_right(cell, *crossing, kMostAsymmetry)) return false;
  corners_.emplace(cell, *crossing);
  return true;
}

bool CornerGrid::try_from(CrossingRefiner& refiner, Cell known, Cell direction) {
  const Cell cell = known + direction, side = sideways(direction);
  const auto side_step = step_near(known, side);
  if (!side_step) return false;
  const Eigen::Vector2f from = find(known)->pixel;
  const auto attempt = [&](const Eigen::Vector2f& step) {
    Eigen::Matrix2f steps;
    steps.col(side.col) = static_cast<float>(direction.col + direction.row) * step;
    steps.col(side.row) = *side_step;
    return try_at(refiner, cell, from + step, steps);
  };

  // The same step in the next row is the best guide; then the steps that led here.
  for (const Cell beside : {known + side, known - side}) {
    const Crossing *start = find(beside), *end = find(beside + direction);
    if (start != nullptr && end != nullptr && attempt(end->pixel - start->pixel)) return true;
  }
  const Crossing *back = find(known - direction), *further = find(known - direction - direction);
  if (back == nullptr) return false;
  const Eigen::Vector2f step = from - back->pixel;
  if (further == nullptr) return attempt(step) || attempt(0.7F * step) || attempt(1.4F * step);
  // As complex numbers, each step is about the same multiple of the one before.
  const Eigen::Vector2f before = back->pixel - further->pixel;
  const auto next =
      std::complex(step.x(), step.y()) * std::complex(step.x(), step.y()) / std::complex(before.x(), before.y());
  return attempt({next.real(), next.imag()});
}

// The change of the pixel and of the brightness in one step along an axis.
std::optional<Eigen::Vector3f> CornerGrid::slope(Cell cell, Cell axis) const {
  const Crossing *before = find(cell - axis), *after = find(cell + axis);
  const float steps = before != nullptr && after != nullptr ? 2 : 1;
  if (before == nullptr) before = find(cell);
  if (after == nullptr) after = find(cell);
  if (before == nullptr || after == nullptr || before == after) return std::nullopt;
  const Eigen::Vector2f moved = after->pixel - before->pixel;
  return Eigen::Vector3f(moved.x(), moved.y(), after->brightness - before->brightness) / steps;
}

std::optional<Eigen::Vector2f> CornerGrid::step_near(Cell cell, Cell axis) const {
  for (const Cell near : {cell, cell - sideways(axis), cell + sideways(axis)}) {
    if (const auto found = slope(near, axis)) return found->head<2>();
  }
  return std::nullopt;
}

// The second difference along an axis, from the nearest three corners in a row.
Eigen::Vector2f CornerGrid::bend(Cell cell, Cell axis) const {
  for (const Cell middle : {cell, cell + axis, cell - axis}) {
    const Crossing *before = find(middle - axis), *at = find(middle), *after = find(middle + axis);
    if (before != nullptr && at != nullptr && after != nullptr) return before->pixel - 2 * at->pixel + after->pixel;
  }
  return Eigen::Vector2f::Zero();
}

std::optional<Surroundings> CornerGrid::surroundings(Cell cell) const {
  const auto across = slope(cell, kAcross), down = slope(cell, kDown);
  if (!across || !down) return std::nullopt;
  Surroundings around;
  around.steps << across->head<2>(), down->head<2>();
  around.shading = Eigen::Vector2f(across->z(), down->z()) / std::max(find(cell)->brightness, 1.0F);

  const auto above = slope(cell - kDown, kAcross), below = slope(cell + kDown, kAcross);
  const Eigen::Vector3f twist = (below.value_or(*across) - above.value_or(*across)) / (above && below ? 2 : 1);
  around.curvature << bend(cell, kAcross), twist.head<2>(), bend(cell, kDown);
  // At the board's edge a difference is one-sided, and belongs half a step away.
  const auto one_sided = [&](Cell axis) {
    return (find(cell - axis) != nullptr ? 0.5F : 0) - (find(cell + axis) != nullptr ? 0.5F : 0);
  };
  around.steps.col(0) += one_sided(kAcross) * around.curvature.col(0);
  around.steps.col(1) += one_sided(kDown) * around.curvature.col(2);
  return around;
}

Cell CornerGrid::first() const {
  Cell first = corners_.empty() ? Cell{} : corners_.begin()->first;
  for (const auto& [cell, crossing] : corners_) first.row = std::min(first.row, cell.row);
  return first;
}

Cell CornerGrid::last() const {
  Cell last = corners_.empty() ? Cell{} : corners_.rbegin()->first;
  for (const auto& [cell, crossing] : corners_) last.row = std::max(last.row, cell.row);
  return last;
}

bool CornerGrid::looks_printed(const Pyramid& pyramid) const {
  std::vector<double> crooked, uneven;
  for (const auto& [cell, corner] : corners_) {
    const Crossing *right = find(cell + kAcross), *below = find(cell + kDown), *far = find(cell + kAcross + kDown);
    if (right == nullptr || below == nullptr) continue;
    Eigen::Matrix2f steps;
    steps << right->pixel - corner.pixel, below->pixel - corner.pixel;
    uneven.push_back(unevenness(pyramid, corner.pixel, steps));
    if (far != nullptr)
      crooked.push_back((steps.inverse() * (far->pixel - corner.pixel) - Eigen::Vector2f::Ones()).norm());
  }
  const double doubt = std::sqrt(median(crooked) * median(uneven));
  return !crooked.empty() && doubt < kDoubtPerCorner * static_cast<double>(corners_.size());
}

void CornerGrid::trim() {
  struct Side {
    int Cell::*coordinate;
    int value, length;
  };
  while (!corners_.empty()) {
    const Cell low = first(), high = last(), extent = size();
    const std::array<Side, 4> sides = {{{&Cell::col, low.col, extent.row},
                                        {&Cell::col, high.col, extent.row},
                                        {&Cell::row, low.row, extent.col},
                                        {&Cell::row, high.row, extent.col}}};
    const auto on = [](const Side& side) {
      return [side](const auto& entry) { return entry.first.*side.coordinate == side.value; };
    };
    const auto filled = [&](const Side& side) {
      return static_cast<double>(std::ranges::count_if(corners_, on(side))) / side.length;
    };
    const Side& emptiest = *std::ranges::min_element(sides, {}, filled);
    if (filled(emptiest) >= 0.5) return;
    std::erase_if(corners_, on(emptiest));
  }
}

// Each hole gets the mean of the parallelograms that its neighbours span, in place and in brightness.
void CornerGrid::guess_holes() {
  std::map<Cell, Crossing> guesses;
  const Cell low = first();
  for (int i = 0, cols = size().col, cells = cols * size().row; i < cells; ++i) {
    const Cell hole = low + Cell{i % cols, i / cols};
    if (find(hole) != nullptr) continue;
    Eigen::Vector4f sum = Eigen::Vector4f::Zero();
    for (const Cell diagonal : {Cell{1, 1}, Cell{1, -1}, Cell{-1, 1}, Cell{-1, -1}}) {
      const Crossing *a = find(hole + Cell{diagonal.col, 0}), *b = find(hole + Cell{0, diagonal.row}),
                     *across = find(hole + diagonal);
      if (a == nullptr || b == nullptr || across == nullptr) continue;
      const Eigen::Vector2f pixel = a->pixel + b->pixel - across->pixel;
      sum += Eigen::Vector4f(pixel.x(), pixel.y(), a->brightness + b->brightness - across->brightness, 1);
    }
    if (sum.w() > 0) guesses.emplace(hole, Crossing{sum.head<2>() / sum.w(), sum.z() / sum.w(), 0, 0});
  }
  corners_.merge(guesses);
}

void CornerGrid::polish(CrossingRefiner& refiner) {
  // Twice, for holes that lie side by side.
  guess_holes();
  guess_holes();
  // The second time, the curvature and the shading are known from corners that are well placed themselves.
  place_finely(refiner);
  place_finely(refiner);
}

void CornerGrid::place_finely(CrossingRefiner& refiner) {
  std::map<Cell, Crossing> placed;
  for (const auto& [cell, rough] : corners_) {
    const auto around = surroundings(cell);
    if (!around) continue;
    // The more the pattern bends, the less far its neighbours can tell how.
    CrossingRefiner::Effort effort = CrossingRefiner::kFine;
    effort.reach /= std::hypot(1.0F, (around->steps.inverse() * around->curvature).norm() / kStrongBend);
    const auto fine = refiner.refine(rough.pixel, *around, effort);
    if (fine && looks_right(cell, *fine, kMostAsymmetryInBoard)) placed.emplace_hint(placed.end(), cell, *fine);
  }
  corners_ = std::move(placed);
}

}  // namespace calibd::vision
