#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "solver/geometry/grey_image.h"
#include "solver/result.h"

namespace calibd::ctl {

enum class Read { kHeader, kPixels };

/// Each checks the stated size against the limits before it allocates, and turns colour to grey. With `Read::kHeader`
/// the image has no bytes. A size past the limits is `Fault::kRefused`, and damage `Fault::kBadInput`.
Result<GreyImage> decode_png(std::string_view bytes, Read read);
Result<GreyImage> decode_jpeg(std::string_view bytes, Read read);
Result<GreyImage> decode_pgm(std::string_view bytes, Read read);
Result<GreyImage> decode_bmp(std::string_view bytes, Read read);

/// One grey image, or a red, a green and a blue one.
using Channels = std::vector<GreyImage>;

/// These keep the colours, and ignore any alpha.
Result<Channels> decode_png_channels(std::string_view bytes);
Result<Channels> decode_jpeg_channels(std::string_view bytes);
Result<Channels> decode_bmp_channels(std::string_view bytes);
/// From an image whose pixels are each red, green and blue, and which is so three times as wide. Grey gives only one.
Channels split_channels(const GreyImage& interleaved);
GreyImage grey_of(Channels channels);

/// What all of them share: the image that a header describes.
Result<GreyImage> image_for(std::int64_t width, std::int64_t height, int bits, Read read);
Error damaged_image(std::string_view detail);

/// As a binary PGM.
std::string encode_pgm(const GreyImage& image);
Result<std::string> encode_png(const GreyImage& image);
Status write_png(const std::filesystem::path& path, const GreyImage& image);
Result<std::string> encode_png(const Channels& channels);

/// In 8 bits or in 16.
inline void put_sample(GreyImage& image, std::size_t pixel, int value) {
  image.bits == 8 ? void(image.bytes[pixel] = value) : image.set(pixel, value);
}

}  // namespace calibd::ctl
