#pragma once

#include <string>

#include "daemon/service/config.h"
#include "drivers/sim/robot.h"
#include "solver/plan/next_view.h"

namespace calibd::test {

/// The text of the shipped configuration, with its NavCam sound or knocked.
std::string astrobee_text(bool knocked = false);

/// The shipped robot, in the solver's terms.
struct Astrobee {
  v1::Config config;
  Target dock;
  ViewBox box;

  Astrobee();
  sim::CameraTruth camera(const std::string& name) const;
};

/// A `T_cam_target` from anywhere in the box, aimed anyhow so long as two markers or a whole board can be found.
Pose random_view(const Target& target, const Lens& lens, const ViewBox& box, sim::Random& random);

/// How many guided views make a lens as certain as that many random ones do. Each view is rendered and searched, and
/// the uncertainty is that which a solve reports.
int guided_views_to_match(const Astrobee& robot, const std::string& camera, int random_views, std::uint64_t seed);

}  // namespace calibd::test
