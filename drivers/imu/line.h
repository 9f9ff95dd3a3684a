#pragma once

#include <functional>
#include <stop_token>

#include "drivers/imu/framer.h"
#include "drivers/imu/serial_imu.h"
#include "drivers/imu/serial_port.h"

namespace calibd::imu {

struct Question {
  Bytes request;
  Scanner scan;
  std::function<bool(ByteView message)> is_answer;  ///< Data and stale answers may come first.
  int attempts = 5;
  std::chrono::milliseconds patience{300};  ///< For each attempt.
};

/// The conversation that starts a device. Every wait in it ends within 20 ms of a stop, with `Fault::kCancelled`.
class Line {
 public:
  Line(SerialPort& port, const Settings& settings, std::stop_token stop)
      : port_(port), settings_(settings), stop_(std::move(stop)) {}

  Status send(ByteView bytes);
  /// Discards what comes for so long, and tells whether there was anything.
  Result<bool> drain(std::chrono::milliseconds duration);
  /// No bytes if no attempt was answered.
  Result<Bytes> try_asking(const Question& question);
  /// Silence is an error, which says that `what` was asked.
  Result<Bytes> ask(const Question& question, std::string_view what);
  Error unanswered(std::string_view what) const;

 private:
  Result<Bytes> read();

  SerialPort& port_;
  const Settings& settings_;
  std::stop_token stop_;
  Bytes heard_;
};

/// Adds to the last few thousand bytes, which are kept to explain a failure.
void remember(Bytes& heard, ByteView bytes);

inline Error stopped() { return {Fault::kCancelled, "stopped while the device was being started."}; }

}  // namespace calibd::imu
