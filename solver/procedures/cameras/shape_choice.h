#pragma once

#include <optional>
#include <stop_token>

#include "solver/procedures/cameras/rig.h"

namespace calibd {

/// Free points need memory and time that grow with the square and the cube of their number.
inline constexpr std::size_t kMaxFreePoints = 420;
inline constexpr std::size_t kMaxFreePointViews = 100'000;  ///< Points times views.

/// A score test that costs one pass: what moving each of the target's points alone would gain, over what noise alone
/// would let it.
double point_misplacement(const Rig& rig);

bool can_free_points(const Rig& rig);

/// An adjusted rig again, with the target bent or its points freed, if left-out views clearly gain by that.
std::optional<Rig> with_better_shape(Rig& rig, const std::stop_token& stop);

/// A board that looks the same when turned is seldom bent the same. Numbers each view in the way that suits the shape
/// found so far, and adjusts, until none changes. Returns whether any did.
bool orient_views_by_shape(Rig& rig, const std::stop_token& stop);

}  // namespace calibd
