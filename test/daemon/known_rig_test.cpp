#include "daemon/jobs/known_rig.h"

#include <gmock/gmock.h>

#include "daemon/jobs/active_cameras.h"
#include "daemon/jobs/pair_check.h"
#include "daemon/jobs/result_message.h"
#include "daemon/jobs/target_check_job.h"
#include "test/support/simulation.h"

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

/// Of two cameras of a rig in which "a" is linked to "b" and to "c".
CalibratedRecording recording_of(const char* first, const char* second) {
  CalibratedRecording source{1, {}};
  for (const char* name : {first, second}) source.header.add_cameras()->set_name(name);
  source.rig.links = {{"b", "a", {}, {}, {}}, {"c", "a", {}, {}, {}}};
  for (const TransformEstimate& link : source.rig.route(second, first)) source.parts.Add()->set_name(link.name());
  return source;
}

std::vector<std::string> names_of(const Parts& parts) {
  std::vector<std::string> names;
  for (const auto& part : parts) names.push_back(part.name());
  return names;
}

TEST(KnownRig, ACheckOfAPairNeverClearsLinksWhoseDriftWouldCancel) {
  EXPECT_THAT(names_of(parts_judged(Health::kHealthy, recording_of("a", "b"))), ElementsAre("T_b_a"));
  EXPECT_THAT(names_of(parts_judged(Health::kHealthy, recording_of("b", "c"))), IsEmpty());
  EXPECT_THAT(names_of(parts_judged(Health::kDrifted, recording_of("b", "c"))), ElementsAre("T_b_a", "T_c_a"));
}

TEST(KnownRig, GivesTheActivePoseWhicheverCameraComesFirst) {
  const Lens lens = test::typical_lens("pinhole-radtan");
  const TransformEstimate link{"b", "a", {rotation_exp({0.1, 0.2, 0.3}), {1, 2, 3}}, {0, 0, 0}, {0, 0, 0}};
  v1::Snapshot active;
  v1::RecordingHeader header;
  v1::Part& pose = *active.add_entries()->mutable_part();
  *pose.mutable_transform() = transform_message(link);
  for (const char* name : {"b", "a"}) {
    v1::Camera& camera = *header.add_cameras();
    camera.set_name(name);
    camera.set_width(lens.resolution().width);
    camera.set_height(lens.resolution().height);
    *pose.add_sensors() = camera;
    v1::Part& part = *active.add_entries()->mutable_part();
    part.set_name(name);
    *part.mutable_lens() = camera_message(lens, {}, {});
  }
  const Pose T_a_b = active_cameras(active, header).at("a").T_cam_first.value_or(Pose{});
  EXPECT_LT((T_a_b * link.pose).translation.norm(), 1e-9);
}

TEST(KnownRig, ACheckOnATargetJudgesOnlyTheLinksThatItTested) {
  const CalibratedRecording source = recording_of("b", "c");
  const auto judged = [&](Health health, const std::vector<PairCheck>& pairs) {
    return names_of(parts_judged({health, {}, pairs}, source));
  };
  const PairCheck b_a{"b", "a", 0.1}, b_c{"b", "c", 0.1}, a_c{"a", "c", 0.1}, knocked{"b", "c", 9, true};
  EXPECT_THAT(judged(Health::kHealthy, {b_a, b_c}), ElementsAre("T_b_a", "T_c_a"));
  EXPECT_THAT(judged(Health::kHealthy, {b_a}), ElementsAre("T_b_a"));
  EXPECT_THAT(judged(Health::kHealthy, {b_c}), IsEmpty());  // A knock to the camera between them would cancel.
  EXPECT_THAT(judged(Health::kDrifted, {b_a, knocked}), ElementsAre("T_c_a"));
  EXPECT_THAT(judged(Health::kDrifted, {knocked}), ElementsAre("T_b_a", "T_c_a"));
  EXPECT_THAT(judged(Health::kDrifted, {b_a, a_c, knocked}), ElementsAre("T_b_a", "T_c_a"));
}

}  // namespace
}  // namespace calibd
