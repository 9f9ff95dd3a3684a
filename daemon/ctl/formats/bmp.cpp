#include <array>
#include <bit>

#include "daemon/ctl/formats/image_codecs.h"
#include "daemon/ctl/formats/number_at.h"

namespace calibd::ctl {
namespace {

std::uint32_t field_at(std::string_view bytes, std::size_t at, std::size_t length) {
  return static_cast<std::uint32_t>(number_at(bytes, at, length, false));
}

struct Header {
  explicit Header(std::string_view bytes)
      : pixels_at(field_at(bytes, 10, 4)),
        palette_at(14 + std::uint64_t{field_at(bytes, 14, 4)}),
        width(static_cast<std::int32_t>(field_at(bytes, 18, 4))),
        height(static_cast<std::int32_t>(field_at(bytes, 22, 4))),
        bits(field_at(bytes, 28, 2)),
        compression(field_at(bytes, 30, 4)) {}

  std::uint64_t pixels_at, palette_at;
  std::int64_t width, height;  ///< With a height above zero, the rows run from the bottom.
  std::uint32_t bits, compression;
};

constexpr std::uint32_t kPlain = 0, kMasks = 3;

Result<GreyImage> image_of(const Header& header, Read read) {
  if (header.palette_at < 54) return damaged_image("its header is not a BMP's of today");
  const bool is_known =
      header.bits == 1 || header.bits == 4 || header.bits == 8 || header.bits == 24 || header.bits == 32;
  if (!is_known || (header.compression != kPlain && (header.compression != kMasks || header.bits != 32)))
    return bad_input("this BMP is compressed, or has 16 bits a pixel; save it as PNG");
  return image_for(header.width, std::abs(header.height), 8, read);
}

}  // namespace

Result<Channels> decode_bmp_channels(std::string_view bytes) {
  const Header header(bytes);
  const auto blank = image_of(header, Read::kHeader);
  if (!blank) return blank.error();
  const auto [width, height] = blank->resolution;
  const std::uint64_t stride = (std::uint64_t{header.bits} * width + 31) / 32 * 4;
  if (header.pixels_at + stride * height > bytes.size() || header.palette_at > header.pixels_at)
    return damaged_image("the file ends early");
  std::array<std::uint32_t, 3> masks = {0xff0000, 0xff00, 0xff};
  for (std::size_t i = 0; i < 3 && header.compression == kMasks; ++i) masks.at(i) = field_at(bytes, 54 + 4 * i, 4);
  if (std::ranges::any_of(masks,
                          [](std::uint32_t mask) { return mask == 0 || mask >> std::countr_zero(mask) != 0xff; }))
    return bad_input("this BMP's colours do not have 8 bits each; save it as PNG");

  GreyImage triples = GreyImage::black({3 * width, height}, 8);
  auto next = triples.bytes.begin();
  for (int v = 0; v < height; ++v) {
    const std::size_t row = header.pixels_at + stride * (header.height > 0 ? height - 1 - v : v);
    for (std::size_t bit = 0; bit < std::size_t{header.bits} * width; bit += header.bits) {
      std::uint32_t colour = field_at(bytes, row + bit / 8, (header.bits + 7) / 8);
      if (header.bits <= 8)
        colour = field_at(
            bytes, header.palette_at + 4 * (colour >> (8 - header.bits - bit % 8) & ((1U << header.bits) - 1)), 3);
      for (const std::uint32_t mask : masks) *next++ = (colour & mask) >> std::countr_zero(mask);
    }
  }
  return split_channels(triples);
}

Result<GreyImage> decode_bmp(std::string_view bytes, Read read) {
  if (read == Read::kHeader) return image_of(Header(bytes), read);
  auto channels = decode_bmp_channels(bytes);
  return channels ? Result<GreyImage>(grey_of(std::move(*channels))) : channels.error();
}

}  // namespace calibd::ctl
