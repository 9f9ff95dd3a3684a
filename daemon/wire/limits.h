#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "solver/geometry/resolution.h"
#include "solver/result.h"

/// The sizes past which input is refused. `docs/protocol.md` states them.
namespace calibd::wire {

inline constexpr std::size_t kMaxMessageBytes = 1 << 20;
inline constexpr std::size_t kMaxIdBytes = 64, kMaxNameBytes = 255, kMaxWarningBytes = 1000, kMaxWarnings = 20;
inline constexpr int kMaxCameras = 16, kMaxThreads = 256;
inline constexpr std::int64_t kMinImageSide = 16, kMaxImageSide = 16'384, kMaxImagePixels = 32'000'000;
inline constexpr std::int64_t kMaxViews = 40'000;         ///< In a recording, over all its cameras.
inline constexpr std::int64_t kMaxCorners = 2'000'000;    ///< Likewise.
inline constexpr std::int64_t kMaxReadings = 20'000'000;  ///< Likewise, of its IMUs and sources of poses.
inline constexpr int kMaxMotionSensors = 8;               ///< Of each kind.
inline constexpr double kMaxPixelCoordinate = 1e6;

/// 1 to 32 letters and digits, so that it can stand in a path or in a transform's name.
bool is_sensor_name(std::string_view name);

/// A resolution within the limits.
Result<Resolution> checked_resolution(std::int64_t width, std::int64_t height);

}  // namespace calibd::wire
