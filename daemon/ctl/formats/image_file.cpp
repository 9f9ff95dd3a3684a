#include "daemon/ctl/formats/image_file.h"

#include <array>

#include <fmt/core.h>

#include "daemon/ctl/formats/text.h"
#include "daemon/wire/files.h"
#include "daemon/wire/limits.h"

namespace calibd::ctl {
namespace {

constexpr std::size_t kMaxFileBytes = 256 << 20;

struct Format {
  std::string_view signature;
  Result<GreyImage> (*decode)(std::string_view, Read);
};

constexpr std::array kFormats = {Format{"\x89PNG", decode_png}, Format{"\xff\xd8", decode_jpeg},
                                 Format{"P5", decode_pgm}, Format{"P2", decode_pgm}};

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
  return extension == ".png" || extension == ".jpg" || extension == ".jpeg" || extension == ".pgm";
}

Result<GreyImage> read_image(const std::filesystem::path& path, Read read) {
  const auto bytes = read_file(path, kMaxFileBytes);
  if (!bytes) return bytes.error();
  for (const Format& format : kFormats) {
    if (!bytes->starts_with(format.signature)) continue;
    auto image = format.decode(*bytes, read);
    if (!image) return about(path.string(), image.error());
    return image;
  }
  return bad_input(path.string() + ": this is no PNG, JPEG or PGM image; convert it, or remove it");
}

}  // namespace calibd::ctl
