#include "daemon/jobs/active_cameras.h"

#include "daemon/jobs/known_rig.h"

namespace calibd {

std::map<std::string, ActiveCamera> active_cameras(const v1::Snapshot& snapshot, const v1::RecordingHeader& header) {
  const KnownRig rig = rig_of_snapshot(snapshot, header, {});
  std::map<std::string, ActiveCamera> cameras;
  for (const auto& [name, lens] : rig.lenses)
    cameras.emplace(name, ActiveCamera{lens, rig.pose(name, header.cameras(0).name())});
  return cameras;
}

}  // namespace calibd
