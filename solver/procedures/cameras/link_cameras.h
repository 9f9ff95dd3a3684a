#pragma once

#include <optional>
#include <stop_token>

#include "solver/procedures/cameras/camera_graph.h"

namespace calibd {

struct LinkedCameras {
  CameraGraph graph;
  std::optional<Rig> rig;  ///< Nothing unless the graph links them all.
};

/// Pairs the views of cameras that were fitted alone, joins them in one rig, adjusts it robustly, and unties what
/// disagrees. Where that shows a camera's clock to be off, its views are paired again by the right time.
LinkedCameras link_cameras(const std::vector<Rig>& singles, Verdict& verdict, const std::stop_token& stop);

}  // namespace calibd
