#pragma once

#include "drivers/camera.h"
#include "solver/geometry/lens.h"

namespace calibd {

/// Nothing if it is no plausible lens for such an image.
std::optional<Lens> to_lens(const std::optional<FactoryLens>& factory, Resolution resolution);

}  // namespace calibd
