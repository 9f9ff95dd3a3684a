#include "daemon/wire/pixels.h"

#include <algorithm>
#include <bit>
#include <functional>

#include <fmt/core.h>
#include <zstd.h>

namespace calibd::wire {

static_assert(std::endian::native == std::endian::little, "16-bit samples go over the link as they lie in memory");

Result<std::string> encode_pixels(GreyImage image) {
  const std::size_t width = image.row_bytes();
  for (std::uint8_t* row = image.bytes.data() + image.bytes.size() - width; row != image.bytes.data(); row -= width) {
    std::transform(row, row + width, row - width, row, std::minus{});
  }
  std::string bytes(ZSTD_compressBound(image.bytes.size()), '\0');
  const std::size_t size = ZSTD_compress(bytes.data(), bytes.size(), image.bytes.data(), image.bytes.size(), 1);
  if (ZSTD_isError(size) != 0) return unavailable(fmt::format("cannot compress a frame: {}", ZSTD_getErrorName(size)));
  bytes.resize(size);
  return bytes;
}

Result<GreyImage> decode_pixels(const v1::Frame& frame, Resolution resolution, std::string_view bytes) {
  GreyImage image = GreyImage::black(resolution, static_cast<int>(frame.bits()));
  const bool raw = frame.encoding() == v1::Frame::RAW;
  const std::size_t size =
      raw ? bytes.size() : ZSTD_decompress(image.bytes.data(), image.bytes.size(), bytes.data(), bytes.size());
  if (size != image.bytes.size()) {
    return bad_input(fmt::format("its bytes are not {}x{} pixels of {} bits in the stated encoding; upload it again",
                                 resolution.width, resolution.height, frame.bits()));
  }
  if (raw) {
    std::ranges::copy(bytes, image.bytes.begin());
    return image;
  }
  const std::size_t width = image.row_bytes();
  for (std::uint8_t* row = image.bytes.data() + width; row != image.bytes.data() + size; row += width) {
    std::transform(row, row + width, row - width, row, std::plus{});
  }
  return image;
}

std::size_t max_encoded_size(Resolution resolution, int bits) {
  return ZSTD_compressBound(GreyImage::byte_count(resolution, bits));
}

}  // namespace calibd::wire
