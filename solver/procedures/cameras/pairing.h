#pragma once

#include <cstdint>
#include <vector>

#include "solver/procedures/cameras/rig.h"

namespace calibd {

/// A velocity is measured between two frames that are at most this far apart.
inline constexpr std::int64_t kLongestPairingGapNs = 250'000'000;

/// Pairs cameras that have no common trigger. A view that lies between two close frames of a faster camera joins the
/// nearer of them, with the target's motion in between as that frame and its neighbours show it. Each camera's
/// `clock_offset` is allowed for. View numbers are never paired so.
void pair_in_time(std::vector<Rig>& singles);

}  // namespace calibd
