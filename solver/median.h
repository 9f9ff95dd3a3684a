#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace calibd {

/// The middle value: the upper one of two, and zero of none.
inline double median(std::vector<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

}  // namespace calibd
