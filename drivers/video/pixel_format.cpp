#include "drivers/video/pixel_format.h"

#include <algorithm>
#include <array>

namespace calibd::video {
namespace {

using enum Layout;

// libcamera names colours as DRM does, by a little-endian word: its "BGR888" has red in the first byte.
constexpr auto kFormats = std::to_array<PixelFormat>({
    {"GREY", "R8", kByte},
    {"Y16", "R16", kWord, 16},
    {"Y16-BE", "", kBigWord, 16},
    {"Y14", "", kWord, 14},
    {"Y12", "R12", kWord, 12},
    {"Y10", "R10", kWord, 10},
    {"Y12P", "R12_CSI2P", kMipi12, 12},
    {"Y10P", "R10_CSI2P", kMipi10, 10},

    {"NV12", "NV12", kByte, 8, false, 1.5},
    {"NV21", "NV21", kByte, 8, false, 1.5},
    {"YU12", "YUV420", kByte, 8, false, 1.5},
    {"YV12", "YVU420", kByte, 8, false, 1.5},
    {"NV16", "NV16", kByte, 8, false, 2},
    {"NV61", "NV61", kByte, 8, false, 2},
    {"422P", "YUV422", kByte, 8, false, 2},
    {"NM12", "", kByte},
    {"NM21", "", kByte},
    {"NM16", "", kByte},
    {"YM12", "", kByte},
    {"YUYV", "YUYV", kYuyv},
    {"YVYU", "YVYU", kYuyv},
    {"UYVY", "UYVY", kUyvy},
    {"VYUY", "VYUY", kUyvy},

    {"RGB3", "BGR888", kRgb},
    {"BGR3", "RGB888", kBgr},
    {"XR24", "XRGB8888", kBgrx},
    {"AR24", "ARGB8888", kBgrx},
    {"XB24", "XBGR8888", kRgbx},
    {"AB24", "ABGR8888", kRgbx},

    {"BA81", "SBGGR8", kByte, 8, true},
    {"GBRG", "SGBRG8", kByte, 8, true},
    {"GRBG", "SGRBG8", kByte, 8, true},
    {"RGGB", "SRGGB8", kByte, 8, true},
    {"BG10", "SBGGR10", kWord, 10, true},
    {"GB10", "SGBRG10", kWord, 10, true},
    {"BA10", "SGRBG10", kWord, 10, true},
    {"RG10", "SRGGB10", kWord, 10, true},
    {"BG12", "SBGGR12", kWord, 12, true},
    {"GB12", "SGBRG12", kWord, 12, true},
    {"BA12", "SGRBG12", kWord, 12, true},
    {"RG12", "SRGGB12", kWord, 12, true},
    {"BYR2", "SBGGR16", kWord, 16, true},
    {"GB16", "SGBRG16", kWord, 16, true},
    {"GR16", "SGRBG16", kWord, 16, true},
    {"RG16", "SRGGB16", kWord, 16, true},
    {"pBAA", "SBGGR10_CSI2P", kMipi10, 10, true},
    {"pGAA", "SGBRG10_CSI2P", kMipi10, 10, true},
    {"pgAA", "SGRBG10_CSI2P", kMipi10, 10, true},
    {"pRAA", "SRGGB10_CSI2P", kMipi10, 10, true},
    {"pBCC", "SBGGR12_CSI2P", kMipi12, 12, true},
    {"pGCC", "SGBRG12_CSI2P", kMipi12, 12, true},
    {"pgCC", "SGRBG12_CSI2P", kMipi12, 12, true},
    {"pRCC", "SRGGB12_CSI2P", kMipi12, 12, true},

    {"MJPG", "MJPEG", kJpeg},
    {"JPEG", "", kJpeg},
});

}  // namespace

std::span<const PixelFormat> pixel_formats() { return kFormats; }

const PixelFormat* find_pixel_format(FormatName naming, std::string_view name) {
  const auto* found = std::ranges::find(kFormats, name, naming);
  return name.empty() || found == kFormats.end() ? nullptr : found;
}

std::string pixel_format_names(FormatName naming) {
  std::string names;
  for (const PixelFormat& format : kFormats) {
    if (!(format.*naming).empty()) names.append(names.empty() ? "" : " ").append(format.*naming);
  }
  return names;
}

}  // namespace calibd::video
