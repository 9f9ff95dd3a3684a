#include "solver/assess/lens_checks.h"

#include <gmock/gmock.h>

#include "test/support/simulation.h"

namespace calibd {
namespace {

/// The codes that block a perfectly known lens whose points were seen out to that angle.
std::vector<std::string_view> blocking(std::initializer_list<double> parameters, double widest_angle = 0.5) {
  const Lens lens = test::make_lens("pinhole-radtan", {640, 480}, parameters);
  const Uncertainty none{Eigen::MatrixXd::Zero(8, 8), Eigen::MatrixXd::Zero(8, 8)};
  Verdict verdict;
  check_lens("cam0", lens, none, {Coverage(lens.resolution()), widest_angle, std::nullopt}, {}, verdict);
  std::vector<std::string_view> codes;
  for (const Reason& reason : verdict.reasons()) {
    if (reason.blocking) codes.push_back(reason.code.name);
  }
  return codes;
}

TEST(LensChecks, RefuseNumbersThatAreNoLensForTheImage) {
  EXPECT_THAT(blocking({500, 500, 320, 240}), testing::IsEmpty());
  EXPECT_THAT(blocking({0.8, 0.8, 320, 240}), testing::ElementsAre("IMPLAUSIBLE_LENS"));
  EXPECT_THAT(blocking({500, 500, 700, 240}), testing::ElementsAre("IMPLAUSIBLE_LENS"));
}

TEST(LensChecks, RefuseAFoldOnlyWherePointsWereSeen) {
  // With k1 = -0.3 the lens folds at 46.5°.
  EXPECT_THAT(blocking({500, 500, 320, 240, -0.3}, 45 * kDegree), testing::IsEmpty());
  EXPECT_THAT(blocking({500, 500, 320, 240, -0.3}, 48 * kDegree), testing::ElementsAre("LENS_FOLDS"));
}

}  // namespace
}  // namespace calibd
