#pragma once

#include <cstddef>
#include <cstdint>

/// The part of Royale 3's C interface that calibd uses, so that no SDK is needed to build.
namespace calibd::royale {

using Handle = std::uint64_t;  ///< On 32 bits too. 0 is none.
using Code = std::int32_t;

inline constexpr Code kSuccess = 0, kDisconnected = 1026, kDeviceBusy = 4100, kAlreadyInitialised = 5007;
inline constexpr std::int32_t kManualExposure = 0, kAutomaticExposure = 1;
inline constexpr std::int32_t kErrorSeverity = 2, kDisconnectedEvent = 1;
inline constexpr std::uint16_t kOnlyStream = 0;

struct DepthPoint {
  float x, y, z, noise;
  std::uint16_t grey;
  std::uint8_t confidence;
};

struct DepthData {
  std::int32_t version;
  std::int64_t wall_time_us;
  std::uint16_t stream, width, height;
  const std::uint32_t* exposures_us;
  std::uint32_t exposure_count;
  const DepthPoint* points;
  std::uint32_t point_count;
};

struct LensParameters {
  float cx, cy, fx, fy, p1, p2;
  float* radial;
  std::uint32_t radial_count;
};

struct Event {
  std::int32_t severity, type;
  const char* description;
};

constexpr std::size_t on_32_or_64_bits(std::size_t narrow, std::size_t wide) {
  return sizeof(void*) == 4 ? narrow : wide;
}

static_assert(sizeof(bool) == 1);
static_assert(offsetof(DepthPoint, z) == 8 && offsetof(DepthPoint, grey) == 16);
static_assert(offsetof(DepthPoint, confidence) == 18 && sizeof(DepthPoint) == 20);
static_assert(offsetof(DepthData, wall_time_us) == 8 && offsetof(DepthData, width) == 18);
static_assert(offsetof(DepthData, height) == 20 && offsetof(DepthData, exposures_us) == 24);
static_assert(offsetof(DepthData, exposure_count) == on_32_or_64_bits(28, 32));
static_assert(offsetof(DepthData, points) == on_32_or_64_bits(32, 40));
static_assert(offsetof(DepthData, point_count) == on_32_or_64_bits(36, 48));
static_assert(sizeof(DepthData) == on_32_or_64_bits(40, 56));
static_assert(offsetof(LensParameters, fx) == 8 && offsetof(LensParameters, p1) == 16);
static_assert(offsetof(LensParameters, radial) == 24);
static_assert(offsetof(LensParameters, radial_count) == on_32_or_64_bits(28, 32));
static_assert(sizeof(LensParameters) == on_32_or_64_bits(32, 40));
static_assert(offsetof(Event, type) == 4 && offsetof(Event, description) == 8);
static_assert(sizeof(Event) == on_32_or_64_bits(12, 16));

using DataListener = void (*)(const DepthData*);
using EventListener = void (*)(const Event*);

struct Functions {
  Handle (*create_manager)();
  char** (*list_cameras)(Handle manager, std::uint32_t* count);
  Handle (*create_camera)(Handle manager, const char* serial);
  void (*destroy_manager)(Handle manager);
  char* (*error_string)(Code);
  void (*free_string)(char*);
  void (*free_strings)(char**, std::uint32_t count);
  void (*free_lens)(LensParameters*);

  Code (*initialise)(Handle);
  Code (*start)(Handle);
  Code (*stop)(Handle);
  void (*destroy)(Handle);
  Code (*get_name)(Handle, char**);
  Code (*get_use_cases)(Handle, char***, std::uint32_t* count);
  Code (*set_use_case)(Handle, const char*);
  Code (*get_width)(Handle, std::uint16_t*);
  Code (*get_height)(Handle, std::uint16_t*);
  Code (*get_frame_rate)(Handle, std::uint16_t*);
  Code (*get_lens)(Handle, LensParameters*);
  Code (*is_connected)(Handle, bool*);
  Code (*set_exposure_mode)(Handle, std::uint16_t stream, std::int32_t mode);
  Code (*set_exposure)(Handle, std::uint16_t stream, std::uint32_t microseconds);
  Code (*get_exposure_limits)(Handle, std::uint16_t stream, std::uint32_t* least, std::uint32_t* most);
  Code (*register_data)(Handle, DataListener);
  Code (*register_events)(Handle, EventListener);
  Code (*unregister_data)(Handle);
  Code (*unregister_events)(Handle);
};

}  // namespace calibd::royale
