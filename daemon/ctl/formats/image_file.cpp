#include "daemon/ctl/formats/image_file.h"

#include <array>

#include <fmt/core.h>

#include "daemon/ctl/formats/text.h"
#include "daemon/wire/files.h"
#include "daemon/wire/limits.h"

namespace calibd::ctl {
namespace {

constexpr std::size_t kMaxImageFileBytes = 256 << 20;

struct Format {
  std::string_view signature;
  Result<GreyImage> (*decode)(std::string_view, Read);
  Result<Channels> (*decode_channels)(std::string_view);
};

Result<Channels> decode_pgm_channels(std::string_view bytes) {
  const auto image = decode_pgm(bytes, Read::kPixels);
  return image ? Result<Channels>(Channels{*image}) : image.error();
}

constexpr std::array kFormats = {
    Format{"\x89PNG", decode_png, decode_png_channels}, Format{"\xff\xd8", decode_jpeg, decode_jpeg_channels},
    Format{"P5", decode_pgm, decode_pgm_channels}, Format{"P2", decode_pgm, decode_pgm_channels},
    Format{"BM", decode_bmp, decode_bmp_channels}};

Result<const Format*> format_of(std::string_view bytes) {
  for (const Format& format : kFormats) {
    if (bytes.starts_with(format.signature)) return &format;
  }
  return bad_input("this is no PNG, JPEG, BMP or PGM image; convert it, or remove it");
}

}  // namespace

Result<GreyImage> image_for(std::int64_t width, std::int64_t height, int bits, Read read) {
  const auto resolution = wire::checked_resolution(width, height);
  if (!resolution) return refused(resolution.error().message);
  return read == Read::kPixels ? GreyImage::black(*resolution, bits) : GreyImage{*resolution, bits, {}};
}

Error damaged_image(std::string_view detail) {
  return bad_input(fmt::format("the image is truncated or damaged ({}); copy it again, or remove it", detail));
}

bool has_image_extension(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension == ".png" || extension == ".jpg" || extension == ".jpeg" || extension == ".pgm" ||
         extension == ".bmp";
}

Channels split_channels(const GreyImage& interleaved) {
  const auto [width, height] = interleaved.resolution;
  const std::size_t sample = interleaved.bits / 8;
  Channels channels(3, GreyImage::black({width / 3, height}, interleaved.bits));
  const std::uint8_t* next = interleaved.bytes.data();
  for (std::size_t at = 0; at < channels[0].bytes.size(); at += sample) {
    for (GreyImage& channel : channels) {
      for (std::size_t i = 0; i < sample; ++i) channel.bytes[at + i] = *next++;
    }
  }
  if (channels[0].bytes == channels[1].bytes && channels[1].bytes == channels[2].bytes) channels.resize(1);
  return channels;
}

GreyImage grey_of(Channels channels) {
  GreyImage grey = std::move(channels[0]);
  for (std::int64_t i = 0; channels.size() == 3 && i < grey.resolution.pixels(); ++i) {
    const int value = (299 * grey.at(i) + 587 * channels[1].at(i) + 114 * channels[2].at(i) + 500) / 1000;
    put_sample(grey, i, value);
  }
  return grey;
}

Result<GreyImage> decode_image_file(std::string_view bytes, Read read) {
  const auto format = format_of(bytes);
  return format ? (*format)->decode(bytes, read) : format.error();
}

Result<GreyImage> read_image(const std::filesystem::path& path, Read read) {
  const auto bytes = read_file(path, kMaxImageFileBytes);
  if (!bytes) return bytes.error();
  auto image = decode_image_file(*bytes, read);
  if (!image) return about(path.string(), image.error());
  return image;
}

Result<Channels> read_channels(const std::filesystem::path& path) {
  const auto bytes = read_file(path, kMaxImageFileBytes);
  if (!bytes) return bytes.error();
  const auto format = format_of(*bytes);
  auto channels = format ? (*format)->decode_channels(*bytes) : format.error();
  if (!channels) return about(path.string(), channels.error());
  return channels;
}

}  // namespace calibd::ctl
