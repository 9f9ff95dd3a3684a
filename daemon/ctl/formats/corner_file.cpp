#include "daemon/ctl/formats/corner_file.h"

#include <map>

#include <fmt/core.h>

#include "daemon/ctl/formats/csv.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/translate.h"

namespace calibd::ctl {

void StrayCorners::count(const Eigen::Vector2d& pixel) {
  ++all_;
  outside_ += resolution_.contains(pixel.x(), pixel.y(), 5) ? 0 : 1;
}

Status StrayCorners::are_few(std::string_view remedy) const {
  if (20 * outside_ <= all_) return {};
  return bad_input(fmt::format("{} of {} corners lie outside the {}x{} image; {}", outside_, all_, resolution_.width,
                               resolution_.height, remedy));
}

Result<std::vector<v1::Observation>> read_corners(const std::filesystem::path& path, const v1::Camera& camera,
                                                  const Target& target) {
  using Kind = CsvColumn::Kind;
  const std::vector<CsvColumn> columns = {
      {"time_ns", Kind::kTime}, {"point_id", Kind::kId}, {"u", Kind::kNumber}, {"v", Kind::kNumber}};
  std::map<std::pair<std::int64_t, int>, Eigen::Vector2d> corners;
  StrayCorners strays(wire::resolution_of(camera));

  const Status read = read_csv(path, columns, [&](const std::vector<CsvValue>& row) -> Status {
    const int id = static_cast<int>(row[1].integer);
    const Eigen::Vector2d pixel(row[2].number, row[3].number);
    if (!target.index_of(id)) {
      return bad_input(
          fmt::format("point_id {} is unknown to the target, which has {} points; check the ids against "
                      "target.yaml",
                      id, target.points().size()));
    }
    if (!(pixel.norm() <= wire::kMaxPixelCoordinate)) {
      return bad_input(fmt::format("({}, {}) is no pixel; correct the row, or remove it", pixel.x(), pixel.y()));
    }
    if (!corners.emplace(std::pair(row[0].integer, id), pixel).second) {
      return bad_input(
          fmt::format("point {} appears twice at time {}; remove one, or check that the times have all their digits",
                      id, row[0].integer));
    }
    if (std::ssize(corners) > wire::kMaxCorners) {
      return bad_input(fmt::format("the file is past the limit of {} corners; keep fewer views", wire::kMaxCorners));
    }
    strays.count(pixel);
    return {};
  });
  if (!read) return read.error();
  if (const Status few = strays.are_few("check `resolution: [width, height]` in sensor.yaml"); !few)
    return about(path.string(), few.error());

  std::vector<v1::Observation> observations;
  for (const auto& [key, pixel] : corners) {
    if (observations.empty() || observations.back().time_ns() != key.first) {
      observations.emplace_back().set_camera(camera.name());
      observations.back().set_time_ns(key.first);
    }
    observations.back().add_point_ids(key.second);
    observations.back().add_u(pixel.x());
    observations.back().add_v(pixel.y());
  }
  return observations;
}

}  // namespace calibd::ctl
