#pragma once

#include <filesystem>

namespace calibd::ctl {

/// How viewers are told to turn a JPEG, from 1 to 8. It is 1, for not at all, if the file does not say.
int exif_orientation(const std::filesystem::path& path);

}  // namespace calibd::ctl
