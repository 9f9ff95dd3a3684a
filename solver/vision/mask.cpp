#include "solver/vision/mask.h"

#include <algorithm>
#include <array>
#include <bit>

#include "solver/simd.h"
#include "solver/vision/marks.h"

namespace calibd::vision {
namespace {

// The eight directions, anticlockwise from the right.
constexpr std::array<int, 8> kStepRight = {1, 1, 0, -1, -1, -1, 0, 1}, kStepDown = {0, -1, -1, -1, 0, 1, 1, 1};
constexpr unsigned kLeft = 4;
/// Added to a one when a contour has passed along its left side.
constexpr std::uint8_t kPassed = 2;

/// Marks the ones that touch no earlier one. The first pixel of each region is among them.
void mark_tops(const std::uint8_t* row, std::ptrdiff_t stride, int width, std::uint8_t* tops) {
  simd::run([=](auto) {
    const std::uint8_t *here = row, *above = row - stride;
    std::uint8_t* out = tops;
#pragma GCC ivdep
    for (int x = 0, end = width; x < end; ++x)
      out[x] = here[x] & ~(here[x - 1] | above[x - 1] | above[x] | above[x + 1]) & 1;
  });
}

}  // namespace

Mask::Mask(cv::Size size) : size_(size), stride_(size.width + 2), pixels_(stride_ * (size.height + 2)) {}

Mask Mask::eroded() const {
  Mask thinner(size_);
  std::vector<std::uint8_t> columns(stride_, 1);
  simd::run([&](auto) {
    const int width = size_.width, last = size_.height - 1;
    std::uint8_t* whole = columns.data() + 1;
    for (int y = 0; y <= last; ++y) {
      const std::uint8_t *above = row(std::max(y - 1, 0)), *here = row(y), *below = row(std::min(y + 1, last));
      std::uint8_t* out = thinner.row(y);
      for (int x = 0; x < width; ++x) whole[x] = above[x] & here[x] & below[x];
      for (int x = 0; x < width; ++x) out[x] = whole[x - 1] & whole[x] & whole[x + 1];
    }
  });
  return thinner;
}

void Mask::trace(const std::function<void(const Contour&, double area)>& visit) && {
  std::vector<std::uint8_t> tops(size_.width);
  Contour contour;
  for (int y = 0; y < size_.height; ++y) {
    mark_tops(row(y), stride_, size_.width, tops.data());
    for (int x = next_mark(tops, 0); x < size_.width; x = next_mark(tops, x + 1)) {
      if ((row(y)[x] & kPassed) != 0) continue;
      // A top can also jut into a hole, whose contour runs the other way round.
      if (const double area = follow({x, y}, contour); area >= 0) visit(contour, area);
    }
  }
}

// Suzuki and Abe's border following, from a pixel that has a zero on its left. Returns the signed area.
double Mask::follow(cv::Point start, Contour& contour) {
  const std::ptrdiff_t stride = stride_;
  const auto neighbours = [stride](const std::uint8_t* pixel) {
    unsigned ones = 0;
    for (int i = 0; i < 8; ++i) ones |= (pixel[kStepDown[i] * stride + kStepRight[i]] & 1U) << i;
    return static_cast<std::uint8_t>(ones);
  };
  std::uint8_t* const first = row(start.y) + start.x;
  contour.assign(1, start);
  if (neighbours(first) == 0) return 0;

  // The contour ends with the step from the first neighbour clockwise of the left.
  const unsigned to_last = (kLeft - 1 - std::countl_zero(std::rotr(neighbours(first), kLeft))) % 8;
  std::int64_t twice_area = 0;
  std::uint8_t* pixel = first;
  cv::Point at = start;
  for (unsigned back = to_last;; contour.push_back(at)) {
    const unsigned zeros = std::countr_zero(std::rotr(neighbours(pixel), static_cast<int>(back + 1)));
    const unsigned on = (back + 1 + zeros) % 8;
    *pixel |= (kLeft - back - 1) % 8 < zeros ? kPassed : 0;
    twice_area += at.y * kStepRight[on] - at.x * kStepDown[on];
    at += cv::Point(kStepRight[on], kStepDown[on]);
    pixel += kStepDown[on] * stride + kStepRight[on];
    back = (on + 4) % 8;
    if (pixel == first && back == to_last) return static_cast<double>(twice_area) / 2;
  }
}

}  // namespace calibd::vision
