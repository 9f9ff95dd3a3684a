#include "daemon/sensors/factory_lens.h"

#include <algorithm>

namespace calibd {

std::optional<Lens> to_lens(const std::optional<FactoryLens>& factory, Resolution resolution) {
  if (!factory) return std::nullopt;
  LensParameters parameters = LensParameters::Zero();
  std::ranges::copy(factory->distortion, std::ranges::copy(factory->intrinsics, parameters.data()).out);
  if (!parameters.allFinite() || parameters.head<2>().minCoeff() < 0.05 * resolution.height ||
      !resolution.contains(parameters[2], parameters[3]))
    return std::nullopt;
  return Lens(*find_lens_model("pinhole-radtan5"), parameters, resolution);
}

}  // namespace calibd
