#include "drivers/video/to_grey.h"

#include <cmath>
#include <cstring>
#include <functional>
#include <random>

#include <gtest/gtest.h>

namespace calibd::video {
namespace {

using Bytes = std::vector<std::uint8_t>;

Raster raster(const char* fourcc, Resolution resolution, std::size_t stride = 0) {
  return {*find_pixel_format(&PixelFormat::v4l2, fourcc), resolution, stride};
}

std::vector<int> samples(const GreyImage& image) {
  if (image.bits == 8) return {image.bytes.begin(), image.bytes.end()};
  std::vector<std::uint16_t> words(image.bytes.size() / 2);
  std::memcpy(words.data(), image.bytes.data(), image.bytes.size());
  return {words.begin(), words.end()};
}

// The rows are laid out as in the kernel's description of each format.
TEST(ToGrey, ReadsEachLayoutPastItsPadding) {
  const std::vector<std::tuple<const char*, Bytes, std::vector<int>>> cases = {
      {"GREY", {1, 2, 3, 255}, {1, 2, 3, 255}},
      {"NV12", {1, 2, 3, 255}, {1, 2, 3, 255}},
      {"YUYV", {1, 90, 2, 91, 3, 92, 255, 93}, {1, 2, 3, 255}},
      {"UYVY", {90, 1, 91, 2, 92, 3, 93, 255}, {1, 2, 3, 255}},
      {"Y16", {1, 0, 0, 1, 0x34, 0x12, 255, 255}, {1, 256, 0x1234, 65535}},
      {"Y16-BE", {0, 1, 1, 0, 0x12, 0x34, 255, 255}, {1, 256, 0x1234, 65535}},
      {"Y10", {1, 0, 0, 1, 255, 3, 0, 0xfc}, {64, 256 * 64, 1023 * 64, 0}},
      {"Y12", {1, 0, 0, 1, 255, 15, 0, 0}, {16, 256 * 16, 4095 * 16, 0}},
      {"Y10P", {0, 1, 0x80, 255, 0b11'10'01'00}, {0, 5 * 64, 514 * 64, 1023 * 64}},
      {"Y12P", {0x12, 0xab, 0xc3, 0, 255, 0xf1}, {0x1230, 0xabc0, 0x0010, 0xfff0}},
      // Red, green, blue and white, with the weights of BT.601.
      {"RGB3", {255, 0, 0, 0, 255, 0, 0, 0, 255, 255, 255, 255}, {76, 150, 29, 255}},
      {"BGR3", {0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255, 255}, {76, 150, 29, 255}},
      {"XR24", {0, 0, 255, 9, 0, 255, 0, 9, 255, 0, 0, 9, 255, 255, 255, 9}, {76, 150, 29, 255}},
      {"XB24", {255, 0, 0, 9, 0, 255, 0, 9, 0, 0, 255, 9, 255, 255, 255, 9}, {76, 150, 29, 255}},
  };
  for (auto [fourcc, row, expected] : cases) {
    Bytes bytes = row;
    bytes.resize(20, 0x77);
    bytes.insert(bytes.end(), row.begin(), row.end());
    expected.insert(expected.end(), {expected[0], expected[1], expected[2], expected[3]});
    EXPECT_EQ(samples(to_grey(raster(fourcc, {4, 2}, 20), bytes).value()), expected) << fourcc;
    bytes.pop_back();
    EXPECT_FALSE(to_grey(raster(fourcc, {4, 2}, 20), bytes)) << fourcc;
  }
}

Bytes mosaic(const std::string& order, const std::function<double(int, int)>& light) {
  Bytes bytes;
  for (int y = 0; y < 32; ++y) {
    for (int x = 0; x < 32; ++x) {
      const char colour = order[y % 2 * 2 + x % 2];
      bytes.push_back(std::lround(light(x, y) * (colour == 'R' ? 0.4 : colour == 'B' ? 0.8 : 1)));
    }
  }
  return bytes;
}

TEST(ToGrey, LeavesNoPatternOfAMosaicAndMovesNothing) {
  for (const auto& [fourcc, order] :
       {std::pair("GRBG", "GRBG"), {"RGGB", "RGGB"}, {"GBRG", "GBRG"}, {"BA81", "BGGR"}}) {
    const auto even = to_grey(raster(fourcc, {32, 32}), mosaic(order, [](int, int) { return 200; }));
    EXPECT_EQ(even.value().bytes, Bytes(32 * 32, 160)) << fourcc;

    const auto spot = [](int x, int y) {
      return 250 * std::exp(-(std::pow(x - 15.3, 2) + std::pow(y - 16.6, 2)) / 18);
    };
    const Bytes grey = to_grey(raster(fourcc, {32, 32}), mosaic(order, spot)).value().bytes;
    double sum = 0, x = 0, y = 0;
    for (int row = 0; row < 32; ++row) {
      for (int col = 0; col < 32; ++col) {
        sum += grey[32 * row + col];
        x += grey[32 * row + col] * col;
        y += grey[32 * row + col] * row;
      }
    }
    EXPECT_NEAR(x / sum, 15.3, 0.02) << fourcc;
    EXPECT_NEAR(y / sum, 16.6, 0.02) << fourcc;
  }
}

TEST(ToGrey, StaysWithinAnyBufferOfAnyFormat) {
  std::mt19937 random(1);
  for (const PixelFormat& format : pixel_formats()) {
    for (int trial = 0; trial < 40; ++trial) {
      const Raster any{
          format, {16 + static_cast<int>(random() % 9), 16 + static_cast<int>(random() % 3)}, random() % 120};
      Bytes bytes(trial % 2 == 0 ? random() % 2200 : any.step() * (any.resolution.height - 1) + any.row_bytes());
      for (std::uint8_t& byte : bytes) byte = random();
      const auto image = to_grey(any, bytes);
      if (trial % 2 == 1) {
        EXPECT_EQ(image.has_value(), format.layout != Layout::kJpeg && any.step() >= any.row_bytes()) << format.v4l2;
      }
    }
  }
}

}  // namespace
}  // namespace calibd::video
