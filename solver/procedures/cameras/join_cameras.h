#pragma once

#include <vector>

#include "solver/assess/verdict.h"
#include "solver/procedures/cameras/camera_graph.h"
#include "solver/procedures/cameras/rig.h"

namespace calibd {

/// One rig from cameras that were fitted alone, and that the graph connects. Each camera is placed along the strongest
/// links, by the pose that most shared views agree on; the same agreement numbers a board that looks alike when turned.
/// Shots of one instant that are far from agreeing get views of their own.
Rig join_cameras(const std::vector<Rig>& singles, const CameraGraph& graph, Verdict& verdict);

}  // namespace calibd
