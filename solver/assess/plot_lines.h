#pragma once

#include <span>

#include "solver/assess/plot.h"
#include "solver/geometry/stripe.h"
#include "solver/geometry/track.h"

/// What a camera saw, thinned out to a few hundred points.
namespace calibd {

Plot plot_stripes(const std::string& camera, std::span<const StripeSighting> sightings);
Plot plot_tracks(const std::string& camera, std::span<const TrackedFrame> frames);

}  // namespace calibd
