#include "daemon/jobs/known_rig.h"

#include <gmock/gmock.h>

#include "daemon/jobs/target_check_job.h"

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

TEST(KnownRig, ACheckOnATargetJudgesOnlyTheLinksThatItTested) {
  CalibratedRecording source{1, {}};
  source.header.add_cameras()->set_name("b");
  source.rig.links = {{"b", "a", {}, {}, {}}, {"c", "a", {}, {}, {}}};
  for (const char* name : {"T_b_a", "T_c_a"}) source.parts.Add()->set_name(name);
  const auto judged = [&](Health health, const std::vector<CameraCheck>& cameras) {
    std::vector<std::string> names;
    for (const auto& part : parts_judged({health, cameras, {}}, source)) names.push_back(part.name());
    return names;
  };
  const CameraCheck a{.name = "a", .pose_excess_px = 0.1}, c{.name = "c", .pose_excess_px = 0.1},
      knocked{.name = "c", .pose_excess_px = 9, .pose_drifted = true};
  EXPECT_THAT(judged(Health::kHealthy, {a, c}), ElementsAre("T_b_a", "T_c_a"));
  EXPECT_THAT(judged(Health::kHealthy, {a}), ElementsAre("T_b_a"));
  EXPECT_THAT(judged(Health::kHealthy, {c}), IsEmpty());  // A knock to the camera between them would cancel.
  EXPECT_THAT(judged(Health::kDrifted, {a, knocked}), ElementsAre("T_c_a"));
  EXPECT_THAT(judged(Health::kDrifted, {knocked}), ElementsAre("T_b_a", "T_c_a"));
}

}  // namespace
}  // namespace calibd
