#include "daemon/store/snapshot.h"

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>

#include "daemon/ctl/report/calibration_text.h"
#include "daemon/jobs/known_rig.h"

namespace calibd {
namespace {

using testing::AllOf, testing::HasSubstr;

template <class Message>
Message parsed(const std::string& text) {
  Message message;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &message)) << text;
  return message;
}

std::string lens(const std::string& camera, int focal_length, const std::string& more = "") {
  return fmt::format(
      "cameras {{ key: '{0}' value {{ model: 'pinhole-fov' resolution: [640, 480] intrinsics: [{1}, {1}, 320, "
      "240] distortion: 0.9 {2} }} }}",
      camera, focal_length, more);
}
std::string given(const std::string& camera, int focal_length) {
  return lens(camera, focal_length, "given: true rms_px: 0.3");
}
std::string pose(const std::string& to, const std::string& from,
                 const std::string& values = "translation: [0.1, 0, 0] rotation_xyzw: [0, 0, 0, 1]") {
  return fmt::format("transforms {{ key: 'T_{0}_{1}' value {{ to: '{0}' from: '{1}' {2} }} }}", to, from, values);
}
std::string imu(const std::string& more = "") {
  return "imus { key: 'imu' value { serial: 'S' noise { gyroscope_noise_density: 0.5 } " + more + " } }";
}

class Snapshot : public testing::Test {
 protected:
  /// Returns each part with the candidate that it is from, and a mark if it is stale.
  std::string activate(const std::string& text) {
    active =
        with_candidate(active, parsed<v1::Calibration>(fmt::format("id: {} accepted: true {}", ++candidates, text)));
    active.set_id(candidates);
    std::string parts;
    for (const auto& entry : active.entries())
      parts += fmt::format("{}:{}{} ", entry.part().name(), entry.calibration(), entry.stale() ? "?" : "");
    return parts;
  }
  KnownRig known(const std::string& cameras) {
    return rig_of_snapshot(active, parsed<v1::RecordingHeader>(cameras), {});
  }

  v1::Snapshot active;
  int candidates = 0;
};

TEST_F(Snapshot, AGivenLensKeepsTheActivePartAndItsDependantsGoStaleWithIt) {
  activate(lens("a", 500, "intrinsics_sigma: [1, 1, 1, 1]") + lens("b", 400) + pose("b", "a"));
  const std::string times =
      "time_offsets { key: 'a' value { seconds: -0.07 sigma: 1e-4 } } line_delays { key: 'a' value { seconds: 2e-5 "
      "sigma: 1e-6 } }";
  EXPECT_EQ(activate(given("a", 500) + pose("a", "imu") + pose("board1", "target") + imu() + times),
            "T_a_imu:2 T_b_a:1 a:1 b:1 line_delay_a:2 time_offset_a_imu:2 ");
  EXPECT_EQ(active.entries(2).part().lens().intrinsics_sigma_size(), 4);
  EXPECT_EQ(active.entries(0).part().imus(0).serial(), "S");
  v1::Active shown;
  *shown.mutable_snapshot() = active;
  EXPECT_THAT(ctl::to_text(shown), AllOf(HasSubstr("time_offset_a_imu  -70.00 ± 0.10 ms"), HasSubstr("20.0 ± 1.0 µs")));
  EXPECT_EQ(activate(lens("a", 510)), "T_a_imu:2? T_b_a:1? a:3 b:1 line_delay_a:2? time_offset_a_imu:2? ");
}

TEST_F(Snapshot, AGivenLensThatIsNotTheActiveOneComesWithItsPoses) {
  activate(lens("a", 500) + lens("b", 400) + pose("b", "a"));
  EXPECT_EQ(activate(given("a", 505) + pose("a", "imu") + imu()), "T_a_imu:2 T_b_a:1? a:2 b:1 ");
}

TEST_F(Snapshot, APoseThatWasMeasuredAgainUnderAnotherNameStaysStale) {
  activate(lens("a", 500) + lens("b", 400) + pose("a", "b"));
  EXPECT_EQ(activate(given("a", 500) + given("b", 400) + pose("b", "a") + imu()), "T_a_b:1? T_b_a:2 a:1 b:1 ");
  EXPECT_EQ(activate(lens("c", 300)), "T_a_b:1? T_b_a:2 a:1 b:1 c:3 ");
}

TEST_F(Snapshot, AScaleHoldsOnlyBesideThePosesThatWereSolvedWithIt) {
  EXPECT_EQ(
      activate(lens("a", 500) + pose("a", "imu") + imu("gyroscope { matrix: [1, 0, 0, 0, 1, 0, 0, 0, 1] bias: 1 }")),
      "T_a_imu:1 a:1 scale_imu:1 ");
  EXPECT_TRUE(active.entries(2).part().imu_scale().gyroscope().bias().empty());
  EXPECT_EQ(activate(given("a", 500) + pose("a", "imu", "translation: [0.2, 0, 0]") + imu()),
            "T_a_imu:2 a:1 scale_imu:1? ");
}

TEST_F(Snapshot, MeasuredNoiseIsOnlyForThatDevice) {
  EXPECT_EQ(activate(imu("allan_deviation { tau: 1 }")), "noise_imu:1 ");
  for (const auto& [identity, density] : {std::pair("name: 'imu' serial: 'S'", 0.5),
                                          {"name: 'imu'", 0.5},
                                          {"name: 'imu' serial: 'T'", 0},
                                          {"name: 'other'", 0}})
    EXPECT_EQ(active_noise(active, parsed<v1::Imu>(identity)).gyroscope_noise_density(), density) << identity;
}

TEST_F(Snapshot, KnownPosesAreComposedPastOtherCamerasAndNeverStaleOrOfAnotherMode) {
  activate(
      lens("a", 500) + lens("b", 400) + lens("c", 300) + pose("b", "a") + pose("a", "imu") + imu() +
      pose("c", "a", "translation: [0, 0, 0.3] rotation_xyzw: [0, 0, 1, 0] translation_sigma: [0.01, 0.02, 0.01]"));
  const std::string a = "cameras { name: 'a' width: 640 height: 480 }",
                    b = "cameras { name: 'b' width: 640 height: 480 }",
                    c = "cameras { name: 'c' width: 640 height: 480 }";
  const KnownRig direct = known(a + b), composed = known(b + c);
  ASSERT_EQ(direct.poses.size(), 1);
  EXPECT_EQ(direct.poses[0].translation_sigma, Eigen::Vector3d::Constant(0.002));
  ASSERT_EQ(composed.poses.size(), 1);
  EXPECT_EQ(composed.poses[0].name(), "T_c_b");
  EXPECT_LT((composed.poses[0].pose.translation - Eigen::Vector3d(0.1, 0, 0.3)).norm(), 1e-12);
  EXPECT_GT(composed.poses[0].translation_sigma.minCoeff(), 0.02);

  const KnownRig other_mode = known(a + "cameras { name: 'b' width: 320 height: 240 }");
  EXPECT_EQ(other_mode.lenses.size(), 1);
  EXPECT_TRUE(other_mode.poses.empty());
  activate(lens("b", 410));
  EXPECT_TRUE(known(a + b).poses.empty());
}

}  // namespace
}  // namespace calibd
