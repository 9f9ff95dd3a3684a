#include "daemon/jobs/calibrated_recording.h"

#include <set>

#include <fmt/core.h>

#include "daemon/jobs/recorded.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_laser.h"

namespace calibd {
namespace {

void take_plane(const v1::LaserPlane& message, CalibratedRecording& recording) {
  const auto plane = wire::to_plane(message);
  if (!plane || find_named(recording.header.cameras(), message.camera()) == nullptr) return;
  recording.plane = *plane;
  recording.plane_camera = message.camera();
}

void take_active(const v1::Snapshot& active, CalibratedRecording& recording) {
  recording.rig = rig_of_snapshot(active, recording.header, {});
  std::set<std::string> links;
  for (const v1::Camera& camera : recording.header.cameras()) {
    for (const TransformEstimate& link : recording.rig.route(camera.name(), recording.header.cameras(0).name()))
      links.insert(link.name());
  }
  const auto is_known = [&](const v1::Camera& camera) { return recording.rig.lenses.contains(camera.name()); };
  for (const v1::Snapshot::Entry& entry : active.entries()) {
    const v1::Part& part = entry.part();
    const bool is_plane = part.has_laser() && part.name() == recording.header.laser().name() && !entry.stale();
    const bool is_theirs = (part.has_lens() || is_plane) && std::ranges::any_of(part.sensors(), is_known);
    if (is_theirs && is_plane) take_plane(part.laser().plane(), recording);
    if (is_theirs || links.contains(part.name())) add_part(recording.parts, part);
  }
}

}  // namespace

Result<CalibratedRecording> open_calibrated_recording(Store& store, std::uint32_t id, std::vector<std::string> cameras,
                                                      int count, std::size_t max_views) {
  const v1::Recording summary = store.recordings.summary(id);
  if (cameras.empty()) {
    for (int i = 0; i < std::min(count, summary.cameras_size()); ++i)
      cameras.push_back(summary.cameras(i).camera().name());
  }
  auto header = with_cameras(store, id, {cameras.begin(), cameras.end()});
  if (!header) return header.error();
  if (header->cameras_size() != count) {
    return bad_input(fmt::format("this takes {} camera(s), not {}; record that many, and name all of them or none",
                                 count, header->cameras_size()));
  }
  for (const v1::Recording::CameraCount& seen : summary.cameras()) {
    if (seen.frames() <= max_views || std::ranges::count(cameras, seen.camera().name()) == 0) continue;
    return bad_input(fmt::format("{} has {} views, past this procedure's limit of {}; keep fewer", seen.camera().name(),
                                 seen.frames(), max_views));
  }

  CalibratedRecording recording{id, std::move(*header)};
  if (summary.has_capture()) {
    const v1::Snapshot active = store.calibrations.active_snapshot();
    take_active(active, recording);
    if (const Status recent = check_is_recent(store, id, active, recording.parts); !recent) return recent.error();
  } else {
    recording.rig = rig_of_chain(recording.header, {});
    take_plane(recording.header.laser().plane(), recording);
  }
  return recording;
}

Result<CalibratedRecording> open_laser_recording(Store& store, std::uint32_t id, std::vector<std::string> cameras,
                                                 int count, std::size_t max_views) {
  if (!store.recordings.header(id)->has_laser()) {
    return bad_input(fmt::format(
        "recording {} was not searched for a stripe; upload it with a laser0 folder, or capture it with a laser", id));
  }
  return open_calibrated_recording(store, id, std::move(cameras), count, max_views);
}

Result<std::vector<StripeSighting>> read_stripes(Store& store, std::uint32_t id, const v1::Camera& camera) {
  std::vector<StripeSighting> sightings;
  Status status;
  store.recordings.visit_findings(id, [&](const Finding& finding) {
    if (finding.observation.camera() != camera.name()) return;
    if (auto sighting = wire::to_stripe_sighting(finding.observation, wire::resolution_of(camera))) {
      sightings.push_back(std::move(*sighting));
    } else {
      status = sighting.error();
    }
  });
  if (!status) return status.error();
  return sightings;
}

}  // namespace calibd
