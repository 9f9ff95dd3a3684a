#include "daemon/store/snapshot.h"

#include <algorithm>
#include <map>

#include "daemon/store/digest.h"

namespace calibd {
namespace {

v1::Part lens_part(const std::string& name, const v1::CameraEstimate& estimate) {
  v1::Part part;
  part.set_name(name);
  v1::Camera& sensor = *part.add_sensors();
  sensor.set_name(name);
  sensor.set_width(estimate.resolution(0));
  sensor.set_height(estimate.resolution(1));
  sensor.set_serial(estimate.serial());
  *part.mutable_lens() = estimate;
  // These tell of the job, not of the lens: the same lens must be the same part whatever was active then.
  part.mutable_lens()->clear_active_rms_px();
  part.mutable_lens()->clear_models_tried();
  part.set_hash(digest(part));
  return part;
}

v1::Part transform_part(const std::string& name, const v1::Transform& transform, const std::vector<v1::Part>& others) {
  v1::Part part;
  part.set_name(name);
  for (const v1::Part& lens : others) {
    if (lens.name() != transform.to() && lens.name() != transform.from()) continue;
    part.mutable_sensors()->MergeFrom(lens.sensors());
    v1::Part::Dependency& dependency = *part.add_solved_against();
    dependency.set_name(lens.name());
    dependency.set_hash(lens.hash());
  }
  *part.mutable_transform() = transform;
  part.set_hash(digest(part));
  return part;
}

}  // namespace

std::vector<v1::Part> parts_of(const v1::Calibration& candidate) {
  std::vector<v1::Part> parts;
  for (const auto& [name, lens] : std::map(candidate.cameras().begin(), candidate.cameras().end())) {
    parts.push_back(lens_part(name, lens));
  }
  for (const auto& [name, transform] : std::map(candidate.transforms().begin(), candidate.transforms().end())) {
    parts.push_back(transform_part(name, transform, parts));
  }
  return parts;
}

v1::Snapshot with_candidate(const v1::Snapshot& active, const v1::Calibration& candidate) {
  std::map<std::string, v1::Snapshot::Entry> entries;
  for (const v1::Snapshot::Entry& entry : active.entries()) entries[entry.part().name()] = entry;
  for (const v1::Part& part : parts_of(candidate)) {
    v1::Snapshot::Entry& entry = entries[part.name()];
    *entry.mutable_part() = part;
    entry.set_calibration(candidate.id());
    entry.set_forced(!candidate.accepted());
  }

  const auto is_gone = [&](const v1::Part::Dependency& dependency) {
    const auto found = entries.find(dependency.name());
    return found == entries.end() || found->second.part().hash() != dependency.hash();
  };
  v1::Snapshot snapshot;
  snapshot.set_previous(active.id());
  snapshot.set_calibration(candidate.id());
  for (auto& [name, entry] : entries) {
    entry.set_stale(std::ranges::any_of(entry.part().solved_against(), is_gone));
    *snapshot.add_entries() = entry;
  }
  return snapshot;
}

}  // namespace calibd
