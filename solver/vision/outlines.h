#pragma once

#include <vector>

#include "solver/vision/pyramid.h"
#include "solver/vision/quad.h"

namespace calibd::vision {

/// The dark quadrilaterals that show at one level of the pyramid, or at -1 for the image doubled, to about a pixel of
/// that level. Most come twice: once as they are, and once thinned, which parts shapes that touch at a corner.
std::vector<Quad> find_outlines(const Pyramid& pyramid, int level);

}  // namespace calibd::vision
