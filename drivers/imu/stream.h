#pragma once

#include "drivers/imu/aligner.h"
#include "drivers/imu/decoder.h"
#include "drivers/imu/timeline.h"

namespace calibd::imu {

/// Turns what is read from a port into samples. It touches no port and no clock.
class Stream {
 public:
  Stream(Decoder decoder, int baud);

  /// Takes the bytes of one read, or none to let time pass, and gives the samples that are now complete.
  Result<std::vector<ImuSample>> add(ByteView bytes, std::int64_t arrival_ns);

  Losses losses() const;
  std::int64_t period_ns() const { return timeline_.period_ns(); }
  /// Why the messages since the last sample have given none, if they tell.
  std::string hindrance() const;

 private:
  Decoder decoder_;
  int baud_;
  Framer framer_;
  Timeline timeline_;
  Aligner aligner_;
  std::uint64_t flagged_ = 0, readings_ = 0;  // The readings are those since the last sample.
  std::string hindrance_;
};

}  // namespace calibd::imu
