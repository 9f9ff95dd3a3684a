#pragma once

#include <map>
#include <optional>

#include "calibd/v1/health.pb.h"
#include "solver/geometry/grey_image.h"

namespace calibd::ctl {

struct Report {
  struct Change {
    std::string from;
    v1::Calibration before;
    v1::Comparison comparison;
  };

  std::string name;
  v1::Calibration calibration;  ///< It may have been edited, so nothing in it is trusted.
  std::optional<Change> change = {};
  std::map<std::string, GreyImage> images = {};  ///< One view of each camera.
  v1::Telemetry health = {};
};

/// One page that needs no other file and runs no script.
std::string to_html(const Report& report);
bool is_a_report(std::string_view page);

}  // namespace calibd::ctl
