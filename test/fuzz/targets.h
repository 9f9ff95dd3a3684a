#pragma once

#include <array>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>

#include "solver/result.h"

/// Each target hands one input to the product, keeps its files in an empty folder, and tells whether the product took
/// the input for sound. It throws if the product breaks a promise.
namespace calibd::fuzz {

bool serve_link(std::string_view input, const std::filesystem::path& folder);
bool hear_device(std::string_view input, const std::filesystem::path& folder);
bool read_bag(std::string_view input, const std::filesystem::path& folder);
bool read_tables(std::string_view input, const std::filesystem::path& folder);
bool read_calibration(std::string_view input, const std::filesystem::path& folder);
bool read_configuration(std::string_view input, const std::filesystem::path& folder);
bool read_image(std::string_view input, const std::filesystem::path& folder);
bool detect(std::string_view input, const std::filesystem::path& folder);

/// The part of `serve_link` that is for the encryption of TCP.
bool open_channel(std::string_view input);

struct FuzzTarget {
  std::string_view name;  ///< Also that of its folder in `corpus/`.
  bool (*take)(std::string_view input, const std::filesystem::path& folder);

  /// In a folder that is removed afterwards.
  bool run(std::string_view input) const;
};

inline constexpr std::array<FuzzTarget, 8> kTargets = {{{"link", serve_link},
                                                        {"devices", hear_device},
                                                        {"bags", read_bag},
                                                        {"tables", read_tables},
                                                        {"calibrations", read_calibration},
                                                        {"configuration", read_configuration},
                                                        {"images", read_image},
                                                        {"detectors", detect}}};

inline void require(bool is_kept, std::string_view promise) {
  if (!is_kept) throw std::logic_error("broken promise: " + std::string(promise));
}

/// Of a `Result` or a `Status`.
template <class Outcome>
bool is_sound(const Outcome& outcome) {
  require(outcome || !outcome.error().message.empty(), "a refusal gives its reason");
  return static_cast<bool>(outcome);
}

/// Gives the path back.
std::filesystem::path written(const std::filesystem::path& path, std::string_view bytes);

/// Zero once there are no more.
unsigned take_byte(std::string_view& input);

/// Takes the end too, but does not give it.
std::string_view take_until(std::string_view& input, std::string_view end);

}  // namespace calibd::fuzz
