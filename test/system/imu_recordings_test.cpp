#include <sstream>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "daemon/wire/translate.h"
#include "test/support/processes.h"
#include "test/support/shared_data.h"
#include "test/system/solve.h"

// `solve imu` on recordings that others made. The expected values are those in each one's reference.json.
namespace calibd {
namespace {

namespace fs = std::filesystem;

/// The object under that key of a JSON file, as the `transforms` of a calibration.
v1::Calibration transforms_under(const fs::path& path, const std::string& key) {
  const std::string text = test::contents(path);
  const std::size_t begin = text.find('{', text.find('"' + key + '"'));
  std::size_t end = begin;
  for (int depth = 0; end == begin || depth > 0; ++end) depth += text.at(end) == '{' ? 1 : text[end] == '}' ? -1 : 0;
  return test::from_json<v1::Calibration>("{\"transforms\": " + text.substr(begin, end - begin) + "}");
}

/// The shift and the turn in degrees from b to a, on the axes that their sigmas are for.
std::pair<Eigen::Vector3d, Eigen::Vector3d> difference(const v1::Transform& a, const v1::Transform& b) {
  const Pose first = wire::to_pose(a).value(), second = wire::to_pose(b).value();
  return {first.translation - second.translation, rotation_log(first.rotation * second.rotation.transpose()) / kDegree};
}

void expect_poses(const v1::Calibration& result, const v1::Calibration& reference, double metres, double degrees) {
  ASSERT_GE(reference.transforms_size(), 2);
  for (const auto& [name, expected] : reference.transforms()) {
    ASSERT_TRUE(result.transforms().contains(name)) << name;
    const auto [shift, turn] = difference(result.transforms().at(name), expected);
    EXPECT_LE(shift.norm(), metres) << name;
    EXPECT_LE(turn.norm(), degrees) << name;
  }
}

void expect_euroc(const v1::Calibration& result, const fs::path& folder, double offset) {
  expect_poses(result, transforms_under(folder / "reference.json", "basalt"), 0.003, 0.3);
  ASSERT_EQ(result.time_offsets_size(), 2);
  for (const auto& [camera, found] : result.time_offsets()) EXPECT_NEAR(found.seconds(), offset, 0.0005) << camera;
}

/// A copy of EuRoC's recording with only the rows of that span of seconds, and with the IMU's clock moved.
std::string copy_euroc(const fs::path& folder, const test::Scratch& scratch, std::pair<int, int> span,
                       std::int64_t imu_shift_ns = 0) {
  constexpr std::int64_t kStart = 1'404'733'405'747'800'064, kSecond = 1'000'000'000;
  for (const char* name : {"target.yaml", "camchain.yaml", "cam0/sensor.yaml", "cam1/sensor.yaml", "imu0/sensor.yaml"})
    scratch.write(std::string("copy/") + name, test::contents(folder / name));
  for (const std::string name : {"cam0/corners.csv", "cam1/corners.csv", "imu0/data.csv"}) {
    std::istringstream rows(test::contents(folder / name));
    std::string row, kept;
    std::getline(rows, row);
    while (std::getline(rows, row)) {
      const std::int64_t time = std::stoll(row);
      if (time < kStart + span.first * kSecond || time >= kStart + span.second * kSecond) continue;
      kept += fmt::format("{}{}\n", time + (name.starts_with("imu") ? imu_shift_ns : 0), row.substr(row.find(',')));
    }
    scratch.write("copy/" + name, kept);
  }
  return scratch / "copy";
}

TEST(Recording, EurocCamerasAgainstItsImu) {
  NEEDS_DATA("euroc-camera-imu");
  const v1::Calibration result = test::solved({"imu", folder});
  ASSERT_NO_FATAL_FAILURE(expect_euroc(result, folder, 0));
  EXPECT_NEAR(result.imus().at("imu0").gyroscope().bias(2), 0.0771, 0.001);
}

TEST(Recording, EurocWithItsImusClockMovedByHalfASecond) {
  NEEDS_DATA("euroc-camera-imu");
  const test::Scratch scratch;
  expect_euroc(test::solved({"imu", copy_euroc(folder, scratch, {-1, 100}, 500'000'000)}), folder, 0.5);
  expect_euroc(test::solved({"imu", copy_euroc(folder, scratch, {-1, 100}, -500'000'000)}), folder, -0.5);
}

TEST(Recording, EurocsHalvesAgreeWithinThreeSigmas) {
  NEEDS_DATA("euroc-camera-imu");
  const test::Scratch scratch;
  const v1::Calibration first = test::solved({"imu", copy_euroc(folder, scratch, {-1, 36})}),
                        second = test::solved({"imu", copy_euroc(folder, scratch, {36, 100})});
  ASSERT_FALSE(HasFailure());
  for (const std::string camera : {"cam0", "cam1"}) {
    const std::string name = "T_" + camera + "_imu0";
    const v1::Transform &a = first.transforms().at(name), &b = second.transforms().at(name);
    const auto [shift, turn] = difference(a, b);
    for (int i = 0; i < 3; ++i) {
      EXPECT_NEAR(shift[i], 0, 3 * std::hypot(a.translation_sigma(i), b.translation_sigma(i))) << name << i;
      EXPECT_NEAR(turn[i], 0, 3 * std::hypot(a.rotation_sigma_deg(i), b.rotation_sigma_deg(i))) << name << i;
    }
    const v1::TimeOffset &early = first.time_offsets().at(camera), &late = second.time_offsets().at(camera);
    EXPECT_NEAR(early.seconds(), late.seconds(), 3 * std::hypot(early.sigma(), late.sigma())) << camera;
  }
}

TEST(Recording, FourCamerasInOrbitOfWhichTwoFaceAft) {
  NEEDS_DATA("synthetic/orbit-camera-imu");
  const auto truth = test::from_json<v1::Calibration>(test::contents(folder / "reference.json"));
  const v1::Calibration result = test::solved({"imu", folder, "--gravity", "0"});
  ASSERT_NO_FATAL_FAILURE(expect_poses(result, truth, 0.002, 0.06));
  ASSERT_EQ(result.time_offsets_size(), 4);
  for (const auto& [camera, found] : result.time_offsets())
    EXPECT_NEAR(found.seconds(), truth.time_offsets().at(camera).seconds(), 0.0004) << camera;
  EXPECT_TRUE(result.transforms().contains("T_cam3_cam0"));
  EXPECT_TRUE(result.imus().at("imu0").gravity().empty());
  EXPECT_EQ(result.imus().at("imu0").faults().gaps(), 1);
}

}  // namespace
}  // namespace calibd
