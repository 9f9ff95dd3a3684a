#pragma once

#include <span>
#include <string>
#include <string_view>

/// What V4L2 and libcamera share: formats, mapped buffers and the timing of frames.
namespace calibd::video {

/// How the brightness lies in a buffer's first plane. Colours are in the order of their bytes.
enum class Layout {
  kByte,
  kWord,  ///< Little-endian, in its low bits.
  kBigWord,
  kMipi10,  ///< The high bytes of four pixels, then a byte of their low bits.
  kMipi12,  ///< Likewise, of two.
  kYuyv,
  kUyvy,
  kRgb,
  kBgr,
  kRgbx,
  kBgrx,
  kJpeg,
};

struct PixelFormat {
  std::string_view v4l2;       ///< Its four characters, without spaces. Empty if V4L2 has no such format.
  std::string_view libcamera;  ///< Likewise.
  Layout layout;
  int bits = 8;
  bool is_mosaic = false;  ///< Bayer, of any order.
  double planes = 1;       ///< The size of a V4L2 buffer with its colour planes, over that of the first.
};

/// The name that a driver gives to a format.
using FormatName = std::string_view PixelFormat::*;

/// The one that serves a calibration best comes first.
std::span<const PixelFormat> pixel_formats();
/// Null if it cannot be turned to grey.
const PixelFormat* find_pixel_format(FormatName naming, std::string_view name);
std::string pixel_format_names(FormatName naming);

}  // namespace calibd::video
