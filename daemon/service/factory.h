#pragma once

#include "calibd/v1/config.pb.h"
#include "solver/result.h"

namespace calibd {

/// The candidate that an uploaded factory calibration makes: those of its parts that can be active, each checked.
Result<v1::Calibration> checked_factory(const v1::Calibration& given, const v1::Config& config);

}  // namespace calibd
