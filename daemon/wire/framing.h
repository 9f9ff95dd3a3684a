#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <google/protobuf/message_lite.h>

#include "daemon/wire/limits.h"
#include "solver/result.h"

namespace calibd::wire {

/// The same bytes for the same message, which protobuf does not promise by itself where there are maps.
std::string canonical_bytes(const google::protobuf::MessageLite& message);

std::string to_big_endian(std::size_t number, std::size_t bytes);
std::size_t from_big_endian(std::string_view bytes);

/// A message behind its length.
std::string framed(const google::protobuf::MessageLite& message);

/// Cuts a stream of bytes back into messages.
class FrameReader {
 public:
  void append(std::string_view bytes) { buffer_.append(bytes); }
  /// The next whole message, if it has arrived. One past the size limit is an error as soon as its length has.
  Result<std::optional<std::string>> next(std::size_t max_bytes = kMaxMessageBytes);

 private:
  std::string buffer_;
};

}  // namespace calibd::wire
