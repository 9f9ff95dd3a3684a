#pragma once

#include "drivers/imu/protocol.h"

/// Epson G3xx over UART. A frame does not describe itself, so one layout is set up and read: 80, flags, 32-bit
/// temperature, rates and accelerations, counter, checksum, 0D.
namespace calibd::imu::epson {

inline constexpr int kFrameBytes = 36;

struct Model {
  std::string_view product;
  std::string_view range;              ///< Of the accelerometer, for a product that has a choice.
  double degrees_per_second, milli_g;  ///< For each count of the upper 16 bits.

  std::string name() const;  ///< As "G364PDC0" or "G366PDG0/8g".
  bool is_g362() const { return product == "G362"; }
};

std::span<const Model> models();
Scan scan(ByteView bytes);
Decoder decoder(const Model& model, int rate_hz, int taps);

std::optional<Mistake> find_mistake(const Settings& settings);
Result<Started> start(const Settings& settings, Line& line);
Started assume(const Settings& settings);

}  // namespace calibd::imu::epson
