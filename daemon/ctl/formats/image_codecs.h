#pragma once

#include <string>
#include <string_view>

#include "solver/geometry/grey_image.h"
#include "solver/result.h"

namespace calibd::ctl {

enum class Read { kHeader, kPixels };

/// Each checks the stated size against the limits before it allocates, and turns colour to grey. With `Read::kHeader`
/// the image has no bytes. A size past the limits is `Fault::kRefused`, and damage `Fault::kBadInput`.
Result<GreyImage> decode_png(std::string_view bytes, Read read);
Result<GreyImage> decode_jpeg(std::string_view bytes, Read read);
Result<GreyImage> decode_pgm(std::string_view bytes, Read read);

/// What all three share: the image that a header describes.
Result<GreyImage> image_for(std::int64_t width, std::int64_t height, int bits, Read read);
Error damaged_image(std::string_view detail);

/// As a binary PGM.
std::string encode_pgm(const GreyImage& image);
/// Of 8 bits.
Result<std::string> encode_png(const GreyImage& image);

}  // namespace calibd::ctl
