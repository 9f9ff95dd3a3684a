#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace calibd {

/// At most `most` of the items, evenly spaced and in order.
template <class Item>
std::vector<Item> thinned(const std::vector<Item>& all, std::size_t most) {
  const std::size_t count = std::min(all.size(), most);
  std::vector<Item> few;
  few.reserve(count);
  for (std::size_t i = 0; i < count; ++i) few.push_back(all[i * all.size() / count]);
  return few;
}

}  // namespace calibd
