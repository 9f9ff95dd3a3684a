#include <fmt/format.h>
#include <gmock/gmock.h>
#include <google/protobuf/util/json_util.h>

#include "daemon/service/config.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_arm.h"
#include "solver/plan/board_routine.h"
#include "test/support/arm_simulation.h"
#include "test/support/processes.h"
#include "test/support/shared_data.h"
#include "test/system/solve.h"

// `solve hand-eye` and `solve arm-axis` on folders, and `urdf`.
namespace calibd {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

void expect_near(const v1::Calibration& result, const fs::path& folder, const std::string& name, double mm,
                 double degrees) {
  v1::Calibration reference;
  google::protobuf::util::JsonParseOptions lenient;
  lenient.ignore_unknown_fields = true;
  ASSERT_TRUE(
      google::protobuf::util::JsonStringToMessage(test::contents(folder / "reference.json"), &reference, lenient).ok());
  const Vector6d off = move_between(wire::to_pose(reference.transforms().at(name)).value(),
                                    wire::to_pose(result.transforms().at(name)).value());
  fmt::print("{}: {:.2f} mm, {:.3f}°\n", name, 1e3 * off.tail<3>().norm(), off.head<3>().norm() / kDegree);
  EXPECT_LT(1e3 * off.tail<3>().norm(), mm);
  EXPECT_LT(off.head<3>().norm() / kDegree, degrees);
}

TEST(ArmRecordings, OfRealArmsAreAccepted) {
  NEEDS_DATA("");
  const fs::path kuka = folder / "handeye-kuka-chessboard", fixed = folder / "handeye-fixed-camera";
  expect_near(test::solved({"hand-eye", kuka}), kuka, "T_tool_cam0", 3, 0.6);
  expect_near(test::solved({"hand-eye", fixed, "--fixed-camera"}), fixed, "T_base_cam0", 4, 0.3);
  EXPECT_THAT(test::solved({"hand-eye", fixed}, 3).reasons(0).message(), HasSubstr("give --fixed-camera"));
}

TEST(ArmRecordings, NameTheWeakDirectionOfAHandHeldCamera) {
  NEEDS_DATA("d435i-aprilgrid");
  const test::Run run = test::calibctl({"solve", "hand-eye", folder, "--json"});
  EXPECT_THAT(run.out, HasSubstr("least known along the tool's z axis"));
  const auto result = test::from_json<v1::Calibration>(run.out);
  const auto& sigmas = result.transforms().at("T_tool_cam0").translation_sigma();
  EXPECT_EQ(std::ranges::max(sigmas), sigmas[2]);
  EXPECT_TRUE(result.time_offsets().empty());
}

TEST(ArmRecordings, WithAKnownTruthGiveIt) {
  NEEDS_DATA("synthetic");
  const v1::Calibration board = test::solved({"hand-eye", folder / "board-on-arm", "--fixed-camera"});
  for (const char* name : {"T_base_cam0", "T_base_cam1"}) expect_near(board, folder / "board-on-arm", name, 1, 0.06);
  expect_near(test::solved({"arm-axis", folder / "wrist-turns"}), folder / "wrist-turns", "T_base_cam0", 3, 0.25);
  expect_near(test::solved({"arm-axis", folder / "wrist-turns", "--axes-only"}), folder / "wrist-turns", "T_base_cam0",
              15, 1);
  EXPECT_EQ(test::solved({"hand-eye", folder / "board-on-arm-one-axis", "--fixed-camera"}, 3).reasons(0).code(),
            "MISSING_MOTION");
  EXPECT_EQ(test::solved({"arm-axis", folder / "wrist-turns-one-crossing"}, 3).reasons(0).code(), "MISSING_MOTION");
}

TEST(ArmFolder, WithOnlyJointsNeedsKinematicsAndKeepsTheirOffsetsAsAPart) {
  test::Ur5Cell cell(1, "joint_offsets: [0, 0.01, 0, 0, 0, 0]");
  cell.kept.cameras.resize(1);
  cell.kept.cameras[0].seen.name = "cam0";
  ASSERT_TRUE(run_board_routine(cell, cell.target, std::vector(cell.kept.cameras), {.fixed_camera = true}).is_complete);
  const test::Scratch scratch;
  const std::string folder = scratch.write_recording("run", cell.target, {cell.kept.cameras[0].seen});
  const auto write_joints = [&](double unit) {
    std::string csv = "# time,a,b,c,d,e,f\n";
    for (const ArmReading& reading : cell.kept.readings)
      csv += fmt::format("{},{}\n", reading.time_ns, fmt::join(Eigen::VectorXd(reading.joints / unit), ","));
    scratch.write("run/arm0/joints.csv", csv);
  };
  const test::Words words = {"solve", "hand-eye", folder, "--fixed-camera", "--joint-offsets"};
  EXPECT_THAT(test::calibctl(words).err, HasSubstr("poses.csv: there is no such file"));
  write_joints(kDegree);
  EXPECT_THAT(test::calibctl(words).err, HasSubstr("`calibctl urdf`"));
  const test::Daemon daemon({"--config", CALIBD_SOURCE_DIR "/drivers/sim/ur5.txtpb"});
  EXPECT_THAT(daemon.calibctl(words).err, HasSubstr("give radians"));
  write_joints(1);
  EXPECT_EQ(daemon.calibctl(words).exit, 0);
  EXPECT_THAT(daemon.calibctl({"activate", "1"}).out,
              testing::AllOf(HasSubstr("T_base_cam0"), HasSubstr("joints_arm0"), testing::Not(HasSubstr("target"))));
  const v1::ArmEstimate::JointOffset lift = daemon.connect()
                                                .ask(test::command("get_calibration { calibration: 1 }"))
                                                ->calibration()
                                                .arms()
                                                .at("arm0")
                                                .joint_offsets(0);
  EXPECT_NEAR(lift.offset(), 0.01, 4 * lift.sigma());

  scratch.write("run/arm0/poses.csv", fmt::format("{},0,0,0,0,0,0,1\n", cell.kept.readings[0].time_ns));
  EXPECT_THAT(daemon.calibctl(words).err, HasSubstr("between the same frames"));
  for (const auto& [rows, complaint] : {std::pair{"1,0,0,0,0.3,1.2,-3,0\n", "quaternion has the length"},
                                        {"1,0,0,0,0,0,0,1\n1,1,0,0,0,0,0,1\n", "line 2: another row"}}) {
    scratch.write("run/arm0/poses.csv", rows);
    EXPECT_THAT(test::calibctl({"solve", "hand-eye", folder}).err, HasSubstr(complaint));
  }
}

TEST(Urdf, BecomesKinematicsWithItsFixedJointsFoldedIn) {
  const test::Scratch scratch;
  const auto joint = [](const char* type, const char* parent, const char* child, const std::string& more) {
    return fmt::format("<joint name='to \"{2}\"' type='{0}'><parent link='{1}'/><child link='{2}'/>{3}</joint>\n", type,
                       parent, child, more);
  };
  const auto convert = [&](const std::string& joints, test::Words words = {}) {
    words.insert(words.begin(), {"urdf", scratch.write("robot.urdf", "<robot>" + joints + "</robot>")});
    return test::calibctl(words);
  };
  const std::string arm = joint("fixed", "world", "base", "<origin rpy='0 0 3.14159265358979'/>") +
                          joint("continuous", "world", "a", "<origin xyz='0 0 1'/><axis xyz='0 0 2'/>") +
                          joint("fixed", "a", "b", "<origin xyz='1 0 0' rpy='1.5707963267949 0 1.5707963267949'/>") +
                          joint("prismatic", "b", "c", "<limit lower='0' upper='0.5'/>") +
                          joint("fixed", "c", "tool0", "<origin xyz='0 0 0.1'/>");
  const auto settings = read_config(scratch.write("config", convert(arm, {"--base", "base"}).out));
  ASSERT_TRUE(settings) << settings.error().message;
  const Kinematics kinematics = wire::to_kinematics(settings->config.arms(0).kinematics());
  EXPECT_EQ(kinematics.joints.at(1).upper, 0.5);
  EXPECT_LT(
      (kinematics.T_base_tool(Eigen::Vector2d(90 * kDegree, 0.3)).translation - Eigen::Vector3d(0.3, -1.1, 1)).norm(),
      1e-9);

  EXPECT_THAT(convert(arm, {"--tool", "hand"}).err, HasSubstr("among base, tool0"));
  EXPECT_THAT(convert(joint("revolute", "a", "b", "<origin xyz='0 0 ${height}'/>")).err, HasSubstr("xacro"));
  EXPECT_THAT(convert(joint("floating", "a", "b", "")).err, HasSubstr("no revolute"));
  EXPECT_THAT(convert(joint("revolute", "tool0", "b", "") + joint("revolute", "b", "tool0", "")).err,
              HasSubstr("no chain"));
  EXPECT_THAT(convert("<joint>").err, HasSubstr("no sound XML"));
}

}  // namespace
}  // namespace calibd
