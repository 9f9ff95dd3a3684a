#include "solver/lm/gram.h"

#include <utility>

#include "solver/simd.h"

namespace calibd::lm {
namespace {

constexpr int kTile = 3;  // Nine sums and their factors fill sixteen registers.

template <int kWidth>
struct Register {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops a dependent vector size from an alias.
  typedef double Lanes __attribute__((vector_size(kWidth * sizeof(double)), aligned(alignof(double)), may_alias));
};

/// Calls `visit` with 0 to `kCount - 1`, each a constant, so that arrays indexed by them can live in registers.
template <int kCount, class Visit>
void unrolled(const Visit& visit) {
  [&]<int... kIndex>(std::integer_sequence<int, kIndex...>) { (visit(std::integral_constant<int, kIndex>()), ...); }
  (std::make_integer_sequence<int, kCount>());
}

struct Gram {
  Columns columns;
  double factor;
  double* lower;
  std::ptrdiff_t lower_stride;

  /// Each product is summed in four lanes. Narrower registers take two of them at a time.
  template <int kWidth, int kRows, int kCols, bool kOnDiagonal>
  void add_tile(int row, int col) const {
    using Lanes = typename Register<kWidth>::Lanes;
    const auto for_each_entry = [](const auto& visit) {
      unrolled<kRows * kCols>([&](auto n) {
        if constexpr (!kOnDiagonal || n % kCols <= n / kCols) visit(n / kCols, n % kCols);
      });
    };
    const std::ptrdiff_t stride = columns.stride;
    const double *left = columns.data + row * stride, *right = columns.data + col * stride;
    double totals[kRows][kCols];
    unrolled<kGramLanes / kWidth>([&](auto part) {
      Lanes sums[kRows][kCols];
      for_each_entry([&](int i, int j) { sums[i][j] = Lanes{}; });
      for (std::ptrdiff_t at = part * kWidth; at < columns.length; at += kGramLanes) {
        for_each_entry([&](int i, int j) {
          sums[i][j] += *reinterpret_cast<const Lanes*>(left + i * stride + at) *
                        *reinterpret_cast<const Lanes*>(right + j * stride + at);
        });
      }
      for_each_entry([&](int i, int j) {
        const Lanes sum = sums[i][j];
        totals[i][j] = part == 0 ? sum[0] + sum[1] : totals[i][j] + (sum[0] + sum[1]);
        if constexpr (kWidth == 4) totals[i][j] += sum[2] + sum[3];
      });
    });
    for_each_entry([&](int i, int j) { lower[(col + j) * lower_stride + row + i] += factor * totals[i][j]; });
  }

  template <int kWidth, int kRows>
  void add_rows(int row) const {
    for (int col = 0; col < row; col += kTile) add_tile<kWidth, kRows, kTile, false>(row, col);
    add_tile<kWidth, kRows, kRows, true>(row, row);
  }
};

}  // namespace

void add_gram(const Columns& columns, double factor, double* lower, std::ptrdiff_t lower_stride) {
  simd::run([&](auto width) {
    const Gram gram{columns, factor, lower, lower_stride};
    int row = 0;
    for (; row + kTile <= columns.count; row += kTile) gram.add_rows<width, kTile>(row);
    if (columns.count - row == 2) gram.add_rows<width, 2>(row);
    if (columns.count - row == 1) gram.add_rows<width, 1>(row);
  });
}

}  // namespace calibd::lm
