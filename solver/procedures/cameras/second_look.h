#pragma once

#include <functional>
#include <stop_token>

#include "solver/procedures/cameras/single_camera.h"
#include "solver/vision/find_markers.h"

namespace calibd {

/// Runs `look_again` on a camera's stored frame. It returns nothing if there is no such frame, or its pixels are gone.
using LookAgain = std::function<std::vector<Corner>(const std::string& camera, std::int64_t time_ns,
                                                    const MarkerSet& set, const std::vector<ExpectedMarker>& expected)>;

/// The sightings, with the markers that were missed but are found where a rough calibration puts them. That includes
/// frames in which only another camera found the target.
std::vector<CameraSightings> with_second_look(const Target& target, const std::vector<CameraSightings>& cameras,
                                              const StartLenses& starts, const LookAgain& look,
                                              const std::stop_token& stop);

}  // namespace calibd
