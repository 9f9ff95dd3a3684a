#pragma once

#include <string>
#include <string_view>

#include "calibd/v1/recording.pb.h"
#include "solver/geometry/grey_image.h"
#include "solver/result.h"

namespace calibd::wire {

/// Losslessly, as `Frame::ROW_DELTA_ZSTD`.
Result<std::string> encode_pixels(GreyImage image);

Result<GreyImage> decode_pixels(const v1::Frame& frame, Resolution resolution, std::string_view bytes);

/// The most that a frame can take in any encoding.
std::size_t max_encoded_size(Resolution resolution, int bits);

}  // namespace calibd::wire
