#pragma once

#include <cstddef>

namespace calibd::lm {

/// The lengths of columns are multiples of this.
inline constexpr int kGramLanes = 4;

constexpr int padded_for_gram(int length) { return (length + kGramLanes - 1) / kGramLanes * kGramLanes; }

/// Columns of doubles that begin `stride` apart.
struct Columns {
  const double* data;
  std::ptrdiff_t stride;
  int count, length;
};

/// Adds `factor` times the product of each two columns to the lower triangle of a column-major matrix. The order of the
/// sums is the same for every instruction set.
void add_gram(const Columns& columns, double factor, double* lower, std::ptrdiff_t lower_stride);

}  // namespace calibd::lm
