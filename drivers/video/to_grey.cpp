#include "drivers/video/to_grey.h"

#define HAVE_JPEG  // libyuv declares its decoder only then.
#include <libyuv/convert.h>
#include <libyuv/planar_functions.h>
#include <opencv2/imgproc.hpp>

namespace calibd::video {
namespace {

using enum Layout;
using Bytes = const std::uint8_t*;

/// `sample(row, x)` gives a pixel in the format's own bits.
template <class Sample>
void widen(const Raster& raster, Bytes bytes, cv::Mat& grey, const Sample& sample) {
  const int shift = 16 - raster.format.bits;
  for (int y = 0; y < grey.rows; ++y) {
    auto* out = grey.ptr<std::uint16_t>(y);
    const Bytes row = bytes + y * raster.step();
    for (int x = 0; x < grey.cols; ++x) out[x] = static_cast<std::uint16_t>(sample(row, x) << shift);
  }
}

void unpack(const Raster& raster, Bytes bytes, cv::Mat& grey) {
  const int step = static_cast<int>(raster.step()), width = grey.cols, height = grey.rows;
  const auto weigh_colours = [&](int type, cv::ColorConversionCodes order) {
    cv::cvtColor(cv::Mat(height, width, type, const_cast<std::uint8_t*>(bytes), raster.step()), grey, order);
  };
  switch (raster.format.layout) {
    case kByte:
      return libyuv::CopyPlane(bytes, step, grey.data, width, width, height);
    case kYuyv:
      return void(libyuv::YUY2ToY(bytes, step, grey.data, width, width, height));
    case kUyvy:
      return void(libyuv::UYVYToY(bytes, step, grey.data, width, width, height));
    case kRgb:
      return weigh_colours(CV_8UC3, cv::COLOR_RGB2GRAY);
    case kBgr:
      return weigh_colours(CV_8UC3, cv::COLOR_BGR2GRAY);
    case kRgbx:
      return weigh_colours(CV_8UC4, cv::COLOR_RGBA2GRAY);
    case kBgrx:
      return weigh_colours(CV_8UC4, cv::COLOR_BGRA2GRAY);
    case kWord:
      return widen(raster, bytes, grey, [](Bytes row, int x) { return row[2 * x] | row[2 * x + 1] << 8; });
    case kBigWord:
      return widen(raster, bytes, grey, [](Bytes row, int x) { return row[2 * x] << 8 | row[2 * x + 1]; });
    case kMipi10:
      return widen(raster, bytes, grey, [](Bytes row, int x) {
        return row[x / 4 * 5 + x % 4] << 2 | (row[x / 4 * 5 + 4] >> 2 * (x % 4) & 3);
      });
    case kMipi12:
      return widen(raster, bytes, grey, [](Bytes row, int x) {
        return row[x / 2 * 3 + x % 2] << 4 | (row[x / 2 * 3 + 2] >> 4 * (x % 2) & 15);
      });
    case kJpeg:
      return;
  }
}

bool decode_jpeg(std::span<const std::uint8_t> bytes, cv::Mat& grey) {
  const int width = grey.cols, height = grey.rows, half_width = (width + 1) / 2, half_height = (height + 1) / 2;
  cv::Mat blue(half_height, half_width, CV_8U), red(half_height, half_width, CV_8U);
  if (libyuv::MJPGToI420(bytes.data(), bytes.size(), grey.data, width, blue.data, half_width, red.data, half_width,
                         width, height, width, height) != 0)
    return false;
  // A packet lost in the middle shifts the blocks after it, which libyuv does not report. But then the data runs out
  // early, and the decoder leaves the last block exactly mid-grey.
  const cv::Mat last_block = grey(cv::Range((height - 1) / 8 * 8, height), cv::Range((width - 1) / 8 * 8, width));
  return cv::countNonZero(last_block != 128) > 0;
}

/// Wherever the kernel [1 2 1]ᵀ[1 2 1] / 16 is centred on a Bayer mosaic, it gives (R + 2 G + B) / 4. So it needs no
/// order of colours, and being symmetric it moves no edge. Mirroring about the outermost pixel keeps the pattern.
void blend_mosaic(cv::Mat& grey) { cv::GaussianBlur(grey, grey, {3, 3}, 0, 0, cv::BORDER_REFLECT_101); }

}  // namespace

std::size_t Raster::row_bytes() const {
  const std::size_t width = resolution.width;
  switch (format.layout) {
    case kByte:
    case kJpeg:
      return width;
    case kMipi10:
      return (width + 3) / 4 * 5;
    case kMipi12:
      return (width + 1) / 2 * 3;
    case kYuyv:
    case kUyvy:
      return (width + 1) / 2 * 4;
    case kRgb:
    case kBgr:
      return 3 * width;
    case kRgbx:
    case kBgrx:
      return 4 * width;
    default:
      return 2 * width;
  }
}

std::optional<GreyImage> to_grey(const Raster& raster, std::span<const std::uint8_t> bytes) {
  const auto [width, height] = raster.resolution;
  const bool compressed = raster.format.layout == kJpeg;
  const std::uint64_t needed = std::uint64_t{raster.step()} * (height - 1) + raster.row_bytes();
  if (!compressed && (raster.step() < raster.row_bytes() || bytes.size() < needed)) return std::nullopt;

  GreyImage image = GreyImage::black(raster.resolution, raster.format.bits > 8 ? 16 : 8);
  cv::Mat grey(height, width, image.bits == 8 ? CV_8U : CV_16U, image.bytes.data());
  if (compressed && !decode_jpeg(bytes, grey)) return std::nullopt;
  unpack(raster, bytes.data(), grey);
  if (raster.format.is_mosaic) blend_mosaic(grey);
  return image;
}

}  // namespace calibd::video
