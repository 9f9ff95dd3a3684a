#include "daemon/ctl/formats/bags/ros_image.h"

#include <array>
#include <bit>

#include <fmt/core.h>

#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

struct Encoding {
  std::string_view name;
  std::size_t sample_bytes, samples;
  std::array<int, 3> rgb = {};  ///< The places of the colours. In a grey image, all are that of its brightness.
};

constexpr std::array<int, 3> kRgb = {0, 1, 2}, kBgr = {2, 1, 0}, kSecond = {1, 1, 1};
constexpr std::array<Encoding, 21> kEncodings = {{
    {"mono8", 1, 1},         {"8UC1", 1, 1},         {"mono16", 2, 1},
    {"16UC1", 2, 1},         {"32FC1", 4, 1},        {"32FC4", 4, 4},
    {"rgb8", 1, 3, kRgb},    {"bgr8", 1, 3, kBgr},   {"8UC3", 1, 3, kBgr},
    {"rgba8", 1, 4, kRgb},   {"bgra8", 1, 4, kBgr},  {"8UC4", 1, 4, kBgr},
    {"rgb16", 2, 3, kRgb},   {"bgr16", 2, 3, kBgr},  {"16UC3", 2, 3, kBgr},
    {"rgba16", 2, 4, kRgb},  {"bgra16", 2, 4, kBgr}, {"yuv422", 1, 2, kSecond},
    {"uyvy", 1, 2, kSecond}, {"yuv422_yuy2", 1, 2},  {"yuyv", 1, 2},
}};

bool is_bayer(const RosImage& image) { return image.encoding.starts_with("bayer_"); }

const Encoding* encoding_of(const RosImage& image) {
  const std::string_view name = !is_bayer(image)                 ? image.encoding
                                : image.encoding.ends_with("16") ? "mono16"
                                : image.encoding.ends_with('8')  ? "mono8"
                                                                 : "";
  const auto* found = std::ranges::find(kEncodings, name, &Encoding::name);
  return found == kEncodings.end() ? nullptr : found;
}

/// The filter 1 2 1, both ways, weighs red, green and blue 1:2:1 at every pixel of any mosaic, and shifts nothing.
GreyImage demosaiced(const GreyImage& mosaic) {
  const auto [width, height] = mosaic.resolution;
  const auto mirrored = [](int at, int size) { return std::size_t(at < 0 ? 1 : at == size ? size - 2 : at); };
  GreyImage grey = GreyImage::black(mosaic.resolution, mosaic.bits);
  std::vector<int> sums(width);
  for (int v = 0; v < height; ++v) {
    const std::size_t above = mirrored(v - 1, height) * width, row = mirrored(v, height) * width,
                      below = mirrored(v + 1, height) * width;
    for (int u = 0; u < width; ++u) sums[u] = mosaic.at(above + u) + 2 * mosaic.at(row + u) + mosaic.at(below + u);
    for (int u = 0; u < width; ++u)
      put_sample(grey, row + u, (sums[mirrored(u - 1, width)] + 2 * sums[u] + sums[mirrored(u + 1, width)] + 8) / 16);
  }
  return grey;
}

}  // namespace

Status check_image(const RosImage& image) {
  const Encoding* encoding = encoding_of(image);
  if (encoding == nullptr)
    return bad_input(fmt::format("the encoding \"{}\" is not read; record mono, Bayer, RGB or YUV 4:2:2",
                                 printable(image.encoding, 40)));
  if (const auto size = wire::checked_resolution(image.width, image.height); !size) return size.error();
  const std::uint64_t row = image.width * encoding->samples * encoding->sample_bytes;
  if (image.step >= row && image.data.size() >= std::uint64_t{image.step} * (image.height - 1) + row) return {};
  return bad_input(fmt::format("{} bytes in rows of {} are too few for {}x{} {}; record it again", image.data.size(),
                               image.step, image.width, image.height, printable(image.encoding, 40)));
}

bool has_floats(const RosImage& image) { return image.encoding.starts_with("32F"); }

GreyImage plane_of(const RosImage& image, int channel, double scale) {
  const std::size_t size = encoding_of(image)->sample_bytes, stride = size * encoding_of(image)->samples;
  GreyImage plane =
      GreyImage::black({static_cast<int>(image.width), static_cast<int>(image.height)}, size == 1 ? 8 : 16);
  for (std::size_t v = 0; v < image.height; ++v) {
    const char* row = image.data.data() + v * image.step + channel * size;
    if (stride == 1) std::copy_n(row, image.width, &plane.bytes[v * image.width]);
    for (std::size_t u = 0; u < image.width && stride > 1; ++u) {
      std::uint32_t raw = 0;
      for (std::size_t i = 0; i < size; ++i)
        raw = raw << 8 | static_cast<std::uint8_t>(row[u * stride + (image.is_big_endian ? i : size - 1 - i)]);
      const double value = size == 4 ? scale * std::bit_cast<float>(raw) : raw;
      put_sample(plane, v * image.width + u,
                 value > 0 && std::isfinite(value) ? static_cast<int>(std::lround(std::min(value, 65535.0))) : 0);
    }
  }
  return plane;
}

Channels channels_of(const RosImage& image, bool in_colour, double scale) {
  const std::array<int, 3> places = encoding_of(image)->rgb;
  Channels channels;
  for (std::size_t i = 0; i < (places[0] == places[1] ? 1 : 3); ++i)
    channels.push_back(plane_of(image, places.at(i), scale));
  if (is_bayer(image)) channels[0] = demosaiced(channels[0]);
  if (!in_colour) channels = {grey_of(std::move(channels))};
  return channels;
}

}  // namespace calibd::ctl
