#pragma once

#include <optional>

#include "solver/geometry/marker_family.h"
#include "solver/vision/pyramid.h"
#include "solver/vision/quad.h"

namespace calibd::vision {

struct MarkerFit {
  Quad quad;
  float blur_px;    ///< The sigma across its more blurred edges.
  int wrong_cells;  ///< Of the payload: those that would fit better in the other colour.
};

/// Places a marker's corners by fitting a picture of its whole pattern to the image, so the window is the marker
/// itself. `start` must be within about a cell, and `clearance` is how many cells beyond the border are surely white.
///
/// Nothing if a side is hidden, a corner is out of the image, or the pattern is not there.
std::optional<MarkerFit> fit_marker(const Pyramid& pyramid, const Quad& start, const MarkerStyle& style, int id,
                                    float clearance);

}  // namespace calibd::vision
