#include "solver/assess/leave_out.h"

#include <random>

#include <gtest/gtest.h>

namespace calibd {
namespace {

/// Estimates one mean from groups of samples that share an error of their group's.
LeftOut leave_out_groups(const std::vector<std::vector<double>>& groups) {
  double sum = 0, count = 0;
  for (const auto& group : groups) {
    for (const double sample : group) sum += sample, ++count;
  }
  const auto part = [&](std::size_t i) {
    lm::NormalEquations equations(1);
    for (const double sample : groups[i]) equations.add_prior(0, sum / count - sample, 1);
    return equations;
  };
  lm::NormalEquations whole(1);
  whole.hessian(0, 0) = count;
  return leave_out(whole, groups.size(), part, 1);
}

TEST(LeaveOut, PredictsEachGroupFromTheOthers) {
  // Without the last, the mean is 1; without the first, 4.
  const LeftOut result = leave_out_groups({{0}, {2}, {6}});
  EXPECT_NEAR(result.costs[0], 16 / 2.0, 1e-9);
  EXPECT_NEAR(result.costs[2], 25 / 2.0, 1e-9);
}

TEST(LeaveOut, SeesErrorsThatAreSharedWithinAGroup) {
  std::mt19937 random(3);
  std::normal_distribution<double> normal;
  double variance = 0;
  constexpr int kRuns = 2000;
  for (int run = 0; run < kRuns; ++run) {
    std::vector<std::vector<double>> groups(5);
    for (auto& group : groups) group.assign(20, normal(random));
    const Uncertainty uncertainty = leave_out_groups(groups).uncertainty;
    ASSERT_NEAR(uncertainty.formal(0, 0), 1 / 100.0, 1e-12);
    variance += uncertainty.empirical(0, 0) / kRuns;
  }
  EXPECT_NEAR(variance, 1 / 5.0, 0.01);  // Five independent values, not a hundred.
}

TEST(LeaveOut, CallsOnlyAConsistentGainClear) {
  const LeftOut base{{50, 60, 40, 55, 45, 52}, 0, {}};
  EXPECT_TRUE(clearly_better({{45, 54, 36, 50, 40, 47}, 0, {}}, base, 3));
  EXPECT_FALSE(clearly_better({{40, 69, 32, 63, 39, 57}, 0, {}}, base, 1));
  EXPECT_FALSE(clearly_better(base, base, 1));
}

}  // namespace
}  // namespace calibd
