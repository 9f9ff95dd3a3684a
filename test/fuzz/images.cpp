// The input is an image file. Or it is `R`, a byte each for a pixel format, a width, a height and a stride, and then a
// camera's buffer; or `Z`, a byte each for a width and a height, and then a frame as the link carries it.

#include "daemon/ctl/formats/exif.h"
#include "daemon/ctl/formats/image_file.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/pixels.h"
#include "drivers/video/to_grey.h"
#include "test/fuzz/targets.h"

namespace calibd::fuzz {
namespace {

/// Larger ones take the same branches, and far longer.
constexpr std::int64_t kMostPixels = 1 << 18;

void check_size(const GreyImage& image, Resolution resolution) {
  require(image.resolution == resolution, "an image has the size that was stated");
  require(image.bits == 8 || image.bits == 16, "an image has 8 or 16 bits");
  require(image.bytes.size() == GreyImage::byte_count(resolution, image.bits), "an image has all its pixels");
}

Resolution take_resolution(std::string_view& input) {
  const auto side = [&] { return static_cast<int>(wire::kMinImageSide + take_byte(input)); };
  return {side(), side()};
}

bool read_buffer(std::string_view input) {
  const auto formats = video::pixel_formats();
  const video::Raster raster{formats[take_byte(input) % formats.size()], take_resolution(input), take_byte(input)};
  const auto image = video::to_grey(raster, {reinterpret_cast<const std::uint8_t*>(input.data()), input.size()});
  if (image) check_size(*image, raster.resolution);
  return image.has_value();
}

bool read_frame(std::string_view input) {
  const Resolution resolution = take_resolution(input);
  v1::Frame frame;
  frame.set_encoding(v1::Frame::ROW_DELTA_ZSTD);
  frame.set_bits(resolution.height % 2 == 0 ? 8 : 16);
  const auto image = wire::decode_pixels(frame, resolution, input);
  if (!is_sound(image)) return false;
  check_size(*image, resolution);
  const auto again = wire::decode_pixels(frame, resolution, *wire::encode_pixels(*image));
  require(again && again->bytes == image->bytes, "the link loses no pixel");
  return true;
}

}  // namespace

bool read_image(std::string_view input, const std::filesystem::path& folder) {
  if (input.starts_with('R')) return read_buffer(input.substr(1));
  if (input.starts_with('Z')) return read_frame(input.substr(1));

  const std::filesystem::path path = written(folder / "image", input);
  const int orientation = ctl::exif_orientation(path);
  require(orientation >= 1 && orientation <= 8, "an orientation is one of eight");

  const auto header = ctl::decode_image_file(input, ctl::Read::kHeader);
  if (!is_sound(header)) return false;
  const Resolution stated = header->resolution;
  require(is_sound(wire::checked_resolution(stated.width, stated.height)), "an image is within the limits");
  if (stated.pixels() > kMostPixels) return false;

  const auto image = ctl::decode_image_file(input, ctl::Read::kPixels);
  if (is_sound(image)) check_size(*image, stated);
  const auto channels = ctl::read_channels(path);
  for (const GreyImage& channel : is_sound(channels) ? *channels : ctl::Channels()) check_size(channel, stated);
  return image && channels;
}

}  // namespace calibd::fuzz
