#pragma once

#include <stop_token>

#include "solver/procedures/cameras/rig.h"

namespace calibd {

/// For each camera, a lens to start from, if one is known.
using StartLenses = std::vector<std::optional<Lens>>;

/// A rig of one camera, from nothing but its sightings: a first lens, and a view for each sighting that gives a pose.
Rig guess_camera(const TargetShape& shape, const CameraSightings& camera, const std::optional<Lens>& start = {});

/// Takes that guess to its solution, and marks the outliers.
void fit_camera(Rig& rig, const std::stop_token& stop);

}  // namespace calibd
