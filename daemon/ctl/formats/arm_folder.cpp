#include "daemon/ctl/formats/arm_folder.h"

#include <set>

#include <fmt/core.h>

#include "daemon/ctl/formats/csv.h"
#include "daemon/ctl/formats/numbered_pixels.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_arm.h"

namespace calibd::ctl {
namespace {

using Kind = CsvColumn::Kind;

/// Rows of a time and some numbers, each of which `fill` makes a reading.
Status read_rows(const std::filesystem::path& path, const std::vector<std::string>& names,
                 const std::function<Status(const std::vector<double>&, v1::PoseReading&)>& fill,
                 std::vector<v1::PoseReading>& readings) {
  std::vector<CsvColumn> columns = {{"time_ns", Kind::kTime}};
  for (const std::string& name : names) columns.push_back({name, Kind::kNumber});
  std::map<std::int64_t, std::vector<double>> rows;
  return read_csv(path, columns, [&](const std::vector<CsvValue>& row) -> Status {
    std::vector<double> values;
    for (std::size_t i = 1; i < row.size(); ++i) values.push_back(row[i].number);
    if (const auto [earlier, is_new] = rows.emplace(row[0].integer, values); !is_new) {
      if (earlier->second == values) return {};
      return bad_input(
          fmt::format("another row has the time {} too; remove one, or check that the times have all their digits",
                      row[0].integer));
    }
    if (std::ssize(rows) > kMaxArmRows)
      return bad_input(fmt::format("the file is past the limit of {} rows; keep fewer", kMaxArmRows));
    if (std::ranges::any_of(values, [](double value) { return std::abs(value) > 1e6; }))
      return bad_input("it has a value that no arm reports; give metres and radians");
    readings.emplace_back().set_time_ns(row[0].integer);
    return fill(values, readings.back());
  });
}

Status fill_pose(const std::vector<double>& values, v1::PoseReading& reading) {
  reading.mutable_translation()->Add(values.begin(), values.begin() + 3);
  reading.mutable_rotation_xyzw()->Add(values.begin() + 3, values.end());
  const double length = Eigen::Vector4d(&values[3]).norm();
  if (std::abs(length - 1) <= 0.01) return {};
  return bad_input(
      fmt::format("its quaternion has the length {:.3g}; each row must be time_ns,x,y,z,qx,qy,qz,qw", length));
}

Status read_joints(const std::filesystem::path& path, std::vector<v1::PoseReading>& readings) {
  const auto width = count_csv_columns(path);
  if (!width) return width.error();
  if (*width < 2 || *width > 1 + kMaxJoints)
    return bad_input(
        fmt::format("{}: each row must be time_ns and the angles of 1 to {} joints", path.string(), kMaxJoints));
  std::vector<std::string> names;
  for (std::size_t i = 1; i < *width; ++i) names.push_back(fmt::format("joint{}", i));
  const auto fill = [](const std::vector<double>& values, v1::PoseReading& reading) {
    reading.mutable_joints()->Add(values.begin(), values.end());
    return Status{};
  };
  return read_rows(path, names, fill, readings);
}

}  // namespace

Result<ArmFolder> read_arm(const std::filesystem::path& folder, bool with_joints) {
  const std::filesystem::path poses = folder / "poses.csv", joints = folder / "joints.csv";
  std::error_code ignored;
  const bool has_poses = exists(poses, ignored), has_joints = exists(joints, ignored);
  if (!has_poses && !has_joints)
    return bad_input(poses.string() +
                     ": there is no such file; write each T_base_tool there as time_ns,x,y,z,qx,qy,qz,qw, in metres");
  ArmFolder found;
  found.arm.set_name(folder.filename().string());
  Status read;
  if (has_poses) read = read_rows(poses, {"x", "y", "z", "qx", "qy", "qz", "qw"}, fill_pose, found.readings);
  if (read && has_joints && (with_joints || !has_poses)) read = read_joints(joints, found.readings);
  if (!read) return read.error();
  return found;
}

Result<std::vector<v1::Observation>> read_tracks(const std::filesystem::path& path, const v1::Camera& camera) {
  const auto frames = read_numbered_pixels(path, "track", wire::kMaxFeatures, wire::resolution_of(camera));
  if (!frames) return frames.error();
  std::vector<v1::Observation> observations;
  for (const auto& [time_ns, pixels] : *frames) {
    std::vector<Feature> features;
    for (const auto& [track, pixel] : pixels) features.push_back({track, pixel});
    v1::Observation& observation = observations.emplace_back();
    observation.set_camera(camera.name());
    observation.set_time_ns(time_ns);
    *observation.mutable_tracks() = wire::to_message(features);
  }
  return observations;
}

}  // namespace calibd::ctl
