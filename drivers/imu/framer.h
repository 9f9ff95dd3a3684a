#pragma once

#include <optional>

#include "drivers/device.h"
#include "drivers/imu/bytes.h"

namespace calibd::imu {

/// What some bytes begin with.
struct Scan {
  enum class Kind {
    kTooFew,   ///< Perhaps a message. No scanner says so of more than 2055 bytes.
    kNoise,    ///< No message.
    kCorrupt,  ///< Something like a message, which fails its check.
    kMessage,
  };
  Kind kind;
  std::size_t size = 0;

  static Scan too_few() { return {Kind::kTooFew}; }
  static Scan noise() { return {Kind::kNoise}; }
  static Scan checked(bool passes, std::size_t size) { return {passes ? Kind::kMessage : Kind::kCorrupt, size}; }
};

/// It is given one byte at least.
using Scanner = Scan (*)(ByteView bytes);

/// Cuts a stream into checked messages. No protocol escapes its start byte, so it moves on from a failure by one byte.
class Framer {
 public:
  explicit Framer(Scanner scan) : scan_(scan) {}

  /// If `next` has run dry since the last call, all that is kept from before is one unfinished message.
  void append(ByteView bytes);
  /// Valid until `append`.
  std::optional<ByteView> next();

  /// A corrupt message counts as damaged only where one was due: elsewhere it is mostly a start byte in a payload.
  Losses losses() const { return losses_; }
  std::size_t waiting_bytes() const { return buffer_.size() - start_; }

 private:
  Scanner scan_;
  Bytes buffer_;
  std::size_t start_ = 0;
  std::optional<std::size_t> due_in_;  // Bytes until the end of the last message, sound or damaged.
  Losses losses_;
};

}  // namespace calibd::imu
