// Guidance beside chance. It reports; it never passes or fails.
#include <fmt/core.h>

#include "solver/median.h"
#include "test/support/astrobee.h"

namespace calibd {
namespace {

void compare_guidance(const test::Astrobee& robot, const std::string& camera) {
  constexpr int kRandomViews = 40;
  std::vector<double> views;
  for (int seed = 1; seed <= 20; ++seed)
    views.push_back(test::guided_views_to_match(robot, camera, kRandomViews, seed));
  fmt::print(
      "{}: {:.0f} guided views are as certain as {} random ones, the median of 20 seeds; from {:.0f} to {:.0f}\n",
      camera, median(views), kRandomViews, std::ranges::min(views), std::ranges::max(views));
}

}  // namespace
}  // namespace calibd

int main() {
  const calibd::test::Astrobee robot;
  for (const char* camera : {"navcam", "hazcam"}) calibd::compare_guidance(robot, camera);
}
