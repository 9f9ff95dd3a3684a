#pragma once

#include <chrono>
#include <filesystem>
#include <string>

#include "drivers/descriptor.h"
#include "drivers/device.h"
#include "drivers/imu/bytes.h"
#include "solver/result.h"

namespace calibd::imu {

/// A raw 8N1 line without flow control, which no other program can take. Its errors leave it to the caller to name it.
class SerialPort {
 public:
  enum class Access { kRead, kReadWrite };

  /// What came before is discarded.
  static Result<SerialPort> open(const std::string& path, int baud, Access access);
  SerialPort(SerialPort&&) = default;
  ~SerialPort();

  /// Up to 4096 bytes, as soon as there are any. None if none came within `patience`.
  Result<Bytes> read(std::chrono::milliseconds patience);
  /// For commands, which always fit the buffer of a port that works.
  Status write(ByteView bytes);

 private:
  explicit SerialPort(Descriptor descriptor) : descriptor_(std::move(descriptor)) {}

  Descriptor descriptor_;
};

/// The ports that have hardware behind them, by their lasting names where they have any. None is opened.
std::vector<AttachedDevice> list_ports(const std::filesystem::path& root = "/");

}  // namespace calibd::imu
