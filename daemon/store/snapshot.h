#pragma once

#include <vector>

#include "calibd/v1/calibration.pb.h"

namespace calibd {

/// A candidate as hashed parts: its lenses, then its transforms, each in order of name.
std::vector<v1::Part> parts_of(const v1::Calibration& candidate);

/// The snapshot, still without an id, that follows from activating a candidate. Parts that the candidate lacks are
/// kept, and marked stale where what they were solved against is gone.
v1::Snapshot with_candidate(const v1::Snapshot& active, const v1::Calibration& candidate);

}  // namespace calibd
