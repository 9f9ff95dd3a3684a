#include "daemon/jobs/known_rig.h"

#include <gmock/gmock.h>

namespace calibd {
namespace {

using testing::ElementsAre, testing::IsEmpty;

TEST(KnownRig, ComposesTheFewestLinksInEitherDirection) {
  const Pose T_b_a{rotation_exp({0.1, 0.2, 0.3}), {1, 2, 3}}, T_c_a{rotation_exp({-0.4, 0, 0.2}), {0, -1, 2}};
  KnownRig rig;
  rig.links = {{"b", "a", T_b_a, {}, {}}, {"c", "a", T_c_a, {}, {}}, {"e", "d", {}, {}, {}}};
  const auto names = [&](const char* to, const char* from) {
    std::vector<std::string> all;
    for (const TransformEstimate& link : rig.route(to, from)) all.push_back(link.name());
    return all;
  };
  EXPECT_THAT(names("a", "b"), ElementsAre("T_b_a"));
  EXPECT_THAT(names("c", "b"), ElementsAre("T_b_a", "T_c_a"));
  EXPECT_THAT(names("b", "b"), IsEmpty());
  const Eigen::Vector3d in_a(0.3, -0.2, 5);
  EXPECT_TRUE((rig.pose("c", "b").value_or(Pose{}) * (T_b_a * in_a)).isApprox(T_c_a * in_a));
  EXPECT_FALSE(rig.pose("d", "a"));

  rig.links.push_back({"c", "b", {}, {}, {}});
  EXPECT_THAT(names("c", "b"), ElementsAre("T_c_b"));
}

}  // namespace
}  // namespace calibd
