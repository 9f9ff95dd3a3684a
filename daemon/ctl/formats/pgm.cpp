#include <algorithm>

#include <fmt/core.h>

#include "daemon/ctl/formats/image_codecs.h"
#include "daemon/ctl/formats/text.h"

namespace calibd::ctl {
namespace {

constexpr std::string_view kSpace = " \t\r\n";

/// Takes the next number, and the one space after it, off the front. Returns -1 if there is none.
std::int64_t take_number(std::string_view& text) {
  const auto skip_to = [&](std::size_t place) { text.remove_prefix(std::min(place, text.size())); };
  for (skip_to(text.find_first_not_of(kSpace)); text.starts_with('#'); skip_to(text.find_first_not_of(kSpace))) {
    skip_to(text.find('\n'));
  }
  const std::string_view word = text.substr(0, text.find_first_of(kSpace));
  skip_to(word.size() + 1);
  return parse_integer(word).value_or(-1);
}

/// PGM's 16-bit samples are big-endian.
template <class Bytes>
void swap_pairs(Bytes& bytes, std::size_t from) {
  for (std::size_t i = from; i + 1 < bytes.size(); i += 2) std::swap(bytes[i], bytes[i + 1]);
}

}  // namespace

Result<GreyImage> decode_pgm(std::string_view bytes, Read read) {
  const bool in_digits = bytes.starts_with("P2");
  bytes.remove_prefix(2);
  const std::int64_t width = take_number(bytes), height = take_number(bytes), white = take_number(bytes);
  if (width < 0 || height < 0 || white < 1 || white > 0xffff) return damaged_image("its header is not a PGM's");
  auto image = image_for(width, height, white > 0xff ? 16 : 8, read);
  if (!image || read == Read::kHeader) return image;

  std::vector<std::uint8_t>& pixels = image->bytes;
  if (!in_digits) {
    if (bytes.size() < pixels.size()) return damaged_image("the file ends early");
    std::copy_n(bytes.begin(), pixels.size(), pixels.begin());
    if (image->bits == 16) swap_pairs(pixels, 0);
    return image;
  }
  for (std::size_t i = 0; i < pixels.size();) {
    const std::int64_t value = take_number(bytes);
    if (value < 0 || value > white) return damaged_image("a pixel is missing or out of range");
    for (int shift = 0; shift < image->bits; shift += 8) pixels[i++] = static_cast<std::uint8_t>(value >> shift);
  }
  return image;
}

std::string encode_pgm(const GreyImage& image) {
  std::string file =
      fmt::format("P5\n{} {}\n{}\n", image.resolution.width, image.resolution.height, (1 << image.bits) - 1);
  const std::size_t header = file.size();
  file.append(image.bytes.begin(), image.bytes.end());
  if (image.bits == 16) swap_pairs(file, header);
  return file;
}

}  // namespace calibd::ctl
