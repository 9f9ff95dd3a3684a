#include "daemon/capture/captured.h"

#include <fmt/format.h>

#include "daemon/capture/camera_streams.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/pixels.h"

namespace calibd {
namespace {

Status make_room(Store& store, std::size_t bytes) {
  Status room = store.quota.make_room(bytes);
  // A sensor cannot wait for an upload's frames to be searched, and what it brings is small.
  return !room && room.error().fault == Fault::kBusy ? Status() : room;
}

Status put_readings(Store& store, std::uint32_t recording, const std::vector<v1::Readings>& runs) {
  for (const v1::Readings& run : runs) {
    if (store.readings.count(recording) + run.imu_size() + run.poses_size() > wire::kMaxReadings)
      return refused(fmt::format("a recording holds at most {} readings", wire::kMaxReadings));
    if (Status room = make_room(store, run.ByteSizeLong()); !room) return room;
    store.readings.add(recording, run);
  }
  return {};
}

Status put_points(Store& store, std::uint32_t recording, const std::vector<CapturedFrame>& frames) {
  std::int64_t corners = frames.empty() ? 0 : store.recordings.corner_count(recording);
  for (const CapturedFrame& frame : frames) {
    if (!frame.finding) continue;
    corners += frame.finding->observation.point_ids_size();
    if (store.recordings.view_count(recording) >= wire::kMaxViews || corners > wire::kMaxCorners) {
      return refused(
          fmt::format("a recording holds at most {} views and {} corners", wire::kMaxViews, wire::kMaxCorners));
    }
    if (Status room = make_room(store, frame.finding->observation.ByteSizeLong()); !room) return room;
    store.recordings.add_observation(recording, frame.finding->observation);
  }
  return {};
}

}  // namespace

void CapturedFrame::add_pixels(const std::string& camera, std::int64_t time_ns, const LiveImage& image) {
  const auto encoded = [](const GreyImage& plane) {
    auto bytes = plane.bytes.empty() ? std::string() : wire::encode_pixels(plane);
    return bytes ? std::move(*bytes) : std::string();
  };
  pixels = encoded(image);
  header.set_camera(camera);
  header.set_time_ns(time_ns);
  header.set_bits(image.bits);
  header.set_encoding(v1::Frame::ROW_DELTA_ZSTD);
  header.set_size(pixels.size());
  header.set_exposure_seconds(image.exposure_seconds);
  if (!image.depth) return;
  depth.emplace().set_unit(image.depth->unit);
  depth->set_depth(encoded(image.depth->depth));
  depth->set_confidence(encoded(image.depth->confidence));
  if (depth->depth().empty()) depth.reset();
}

Status put_captured(Store& store, std::uint32_t recording, const Captured& captured) {
  Transaction transaction(store.database);
  Status status = put_readings(store, recording, captured.readings);
  if (status) status = put_points(store, recording, captured.frames);
  for (const CapturedFrame& frame : captured.frames) {
    const std::size_t bytes = frame.pixels.size() + (frame.depth ? frame.depth->ByteSizeLong() : 0);
    if (status && !frame.pixels.empty() && store.quota.make_room(bytes))
      store.recordings.add_pixels(recording, frame.header, frame.pixels, frame.depth);
  }
  transaction.commit();
  return status;
}

}  // namespace calibd
