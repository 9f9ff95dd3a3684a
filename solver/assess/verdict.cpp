#include "solver/assess/verdict.h"

#include <algorithm>

namespace calibd {

void Verdict::add(Reason reason) {
  const auto place = reason.blocking ? std::ranges::find(reasons_, false, &Reason::blocking) : reasons_.end();
  reasons_.insert(place, std::move(reason));
}

std::string brief_list(const std::vector<std::string>& items) {
  constexpr std::size_t kShown = 5;
  std::string list;
  for (std::size_t i = 0; i < std::min(items.size(), kShown); ++i) list += (i == 0 ? "" : ", ") + items[i];
  if (items.size() > kShown) list += " and " + std::to_string(items.size() - kShown) + " more";
  return list;
}

}  // namespace calibd
