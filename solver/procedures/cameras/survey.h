#pragma once

#include <stop_token>

#include "solver/assess/verdict.h"
#include "solver/procedures/cameras/single_camera.h"

namespace calibd {

/// Where the loose markers roughly are: a start for the adjustment, which goes on to move them.
struct Survey {
  Target target;                         ///< Of the markers that have a place.
  std::vector<CameraSightings> cameras;  ///< Of that target.
  StartLenses lenses;
  std::vector<int> unplaced;  ///< Ids.
};

/// Places each loose marker from at least two views that also show placed ones, and so on outwards. If the target has
/// no placed marker, the one seen most becomes the origin.
Survey survey_markers(const Target& target, const std::vector<CameraSightings>& cameras, const StartLenses& known,
                      const std::stop_token& stop);

void warn_of_unplaced(const Survey& survey, Verdict& verdict);

}  // namespace calibd
