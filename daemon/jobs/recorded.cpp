#include "daemon/jobs/recorded.h"

#include <algorithm>

#include <fmt/format.h>

#include "daemon/wire/find_named.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"

namespace calibd {

Result<v1::RecordingHeader> with_cameras(Store& store, std::uint32_t recording,
                                         const google::protobuf::RepeatedPtrField<std::string>& names) {
  const v1::RecordingHeader whole = *store.recordings.header(recording);
  if (whole.cameras().empty())
    return bad_input(fmt::format("recording {} has no camera; only `imu-noise` can be solved from it", recording));
  v1::RecordingHeader part = whole;
  if (!names.empty()) part.clear_cameras();
  for (const std::string& name : names) {
    const v1::Camera* camera = find_named(whole.cameras(), name);
    if (camera == nullptr || std::ranges::count(names, name) > 1) {
      return bad_input(
          fmt::format("the recording has no camera \"{}\", or it is named twice; name each at most once, as "
                      "`calibctl recordings` lists them",
                      name));
    }
    *part.add_cameras() = *camera;
  }
  return part;
}

Result<v1::RecordingHeader> with_target(Store& store, std::uint32_t recording,
                                        const google::protobuf::RepeatedPtrField<std::string>& names) {
  auto header = with_cameras(store, recording, names);
  if (!header || header->has_target()) return header;
  return bad_input(
      fmt::format("recording {} has no target; capture it with one, or describe it in target.yaml. With an "
                  "arm, `arm-axis` and `depth` need none",
                  recording));
}

Result<TargetViews> read_views(Store& store, std::uint32_t recording, const v1::RecordingHeader& header) {
  auto target = wire::to_target(header.target());
  if (!target) return target.error();
  std::vector<CameraSightings> cameras;
  for (const v1::Camera& camera : header.cameras()) cameras.push_back({camera.name(), wire::resolution_of(camera), {}});
  Status status;
  store.recordings.visit_findings(recording, [&](const Finding& finding) {
    const auto camera = std::ranges::find(cameras, finding.observation.camera(), &CameraSightings::name);
    auto sighting = wire::to_sighting(finding.observation, *target);
    if (!sighting) status = sighting.error();
    if (!sighting || camera == cameras.end()) return;
    ++camera->frames;
    if (!sighting->corners.empty()) camera->sightings.push_back(std::move(*sighting));
  });
  if (!status) return status.error();
  return TargetViews{std::move(*target), std::move(cameras)};
}

// The readings decide what there is: a listed IMU may have given none, and an older capture's header lists no IMUs.
Result<RecordedImu> choose_imu(Store& store, std::uint32_t recording, const std::string& name) {
  const std::map<std::string, std::int64_t> counts = store.readings.imu_counts(recording);
  if (counts.empty()) {
    return bad_input(fmt::format(
        "recording {} has no IMU readings; upload it with an imu0/data.csv, or capture it with an IMU", recording));
  }
  const auto chosen = name.empty() && counts.size() == 1 ? counts.begin() : counts.find(name);
  if (chosen == counts.end()) {
    std::vector<std::string> names;
    names.reserve(counts.size());
    for (const auto& count : counts) names.push_back(count.first);
    const std::string what = name.empty() ? "several IMUs" : fmt::format("no readings of \"{}\"", printable(name, 40));
    return bad_input(fmt::format("the recording has {}; choose among {} with --imu", what, fmt::join(names, ", ")));
  }
  RecordedImu imu{{}, chosen->second};
  imu.identity.set_name(chosen->first);
  const v1::RecordingHeader header = *store.recordings.header(recording);
  if (const v1::Imu* listed = find_named(header.imus(), chosen->first)) imu.identity = *listed;
  return imu;
}

}  // namespace calibd
