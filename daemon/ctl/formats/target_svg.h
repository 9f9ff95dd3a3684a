#pragma once

#include <string>

#include "solver/geometry/target.h"

namespace calibd::ctl {

struct TargetSheet {
  std::string svg;
  Eigen::Vector2d size_mm;
};

/// At true scale, with a white margin, and below it a caption and a bar to check the print by. The target must be a
/// checkerboard, or markers that lie in the plane z = 0 and face up.
Result<TargetSheet> draw_target(const Target& target, const std::string& caption);

}  // namespace calibd::ctl
