#include "daemon/jobs/active_cameras.h"

#include "daemon/sensors/configured.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/translate.h"

namespace calibd {

std::map<std::string, ActiveCamera> active_cameras(const v1::Snapshot& snapshot, const v1::RecordingHeader& header) {
  std::map<std::string, ActiveCamera> cameras;
  for (const v1::Snapshot::Entry& entry : snapshot.entries()) {
    const v1::Camera* camera = find_named(header.cameras(), entry.part().name());
    const auto lens = wire::to_lens(entry.part().lens());
    if (lens && camera != nullptr && check_suits(entry.part().lens(), *camera))
      cameras.emplace(camera->name(), ActiveCamera{*lens, {}});
  }
  for (const v1::Snapshot::Entry& entry : snapshot.entries()) {
    const v1::Transform& transform = entry.part().transform();
    const auto camera = cameras.find(transform.to());
    if (camera != cameras.end() && !entry.stale() && transform.from() == header.cameras(0).name()) {
      camera->second.T_cam_first = wire::to_pose(transform);
    }
  }
  return cameras;
}

}  // namespace calibd
