#pragma once

#include <string>

#include "solver/geometry/pose.h"

namespace calibd {

/// Whatever moves the vehicle on the guide's advice. A real flight planner reads that from the daemon's status instead.
class Pilot {
 public:
  virtual ~Pilot() = default;
  /// Returns at once.
  virtual void fly_to(const std::string& camera, const Pose& T_target_cam) = 0;
};

}  // namespace calibd
