#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "solver/geometry/resolution.h"

namespace calibd {

/// What an open device has not delivered, since it was opened.
struct Losses {
  std::uint64_t missed = 0;       ///< Frames or samples that its own numbering or clock shows to be missing.
  std::uint64_t damaged = 0;      ///< Those that came, but were short, flagged, or failed their check.
  std::uint64_t noise_bytes = 0;  ///< On a serial line: bytes that were part of no message.

  Losses operator+(const Losses& other) const {
    return {missed + other.missed, damaged + other.damaged, noise_bytes + other.noise_bytes};
  }
};

/// What an open device says of itself.
struct Identity {
  std::string model = {};
  std::string serial = {};  ///< Empty if it tells none.
  std::string mode = {};    ///< For people: its format or use case, and its rate.
};

/// A device that a driver has found on this computer.
struct AttachedDevice {
  std::string address;  ///< What the configuration calls it by: a path, an id or a serial number.
  std::string model = {}, serial = {};
  std::vector<std::string> offers = {};  ///< For people: formats with their sizes, or use cases.
  Resolution resolution = {};            ///< One to start from.
  std::string problem = {};              ///< Why it cannot be used as it is, with the remedy.
};

}  // namespace calibd
