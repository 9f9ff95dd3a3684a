#pragma once

#include <filesystem>

#include "daemon/ctl/formats/image_codecs.h"

namespace calibd::ctl {

bool has_image_extension(const std::filesystem::path& path);

/// A PNG, JPEG, BMP or PGM, told by its content. EXIF rotation is never applied: a calibration is of the sensor's own
/// rows.
Result<GreyImage> read_image(const std::filesystem::path& path, Read read = Read::kPixels);
/// The same, in colour if it has any.
Result<Channels> read_channels(const std::filesystem::path& path);

/// `read_image`, of a file's bytes.
Result<GreyImage> decode_image_file(std::string_view bytes, Read read);

}  // namespace calibd::ctl
