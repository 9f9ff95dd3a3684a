#include "daemon/wire/limits.h"

#include <fmt/core.h>

namespace calibd::wire {

bool is_sensor_name(std::string_view name) {
  return !name.empty() && name.size() <= 32 &&
         std::ranges::all_of(name, [](unsigned char c) { return std::isalnum(c); });
}

Result<Resolution> checked_resolution(std::int64_t width, std::int64_t height) {
  if (std::min(width, height) < kMinImageSide || std::max(width, height) > kMaxImageSide ||
      width * height > kMaxImagePixels) {
    return bad_input(
        fmt::format("{}x{} pixels is outside the limit of {} to {} a side and {} megapixels; use images "
                    "within it",
                    width, height, kMinImageSide, kMaxImageSide, kMaxImagePixels / 1'000'000));
  }
  return Resolution{static_cast<int>(width), static_cast<int>(height)};
}

}  // namespace calibd::wire
