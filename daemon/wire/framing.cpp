#include "daemon/wire/framing.h"

#include <fmt/core.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

namespace calibd::wire {
namespace {

constexpr std::size_t kLengthBytes = 4;

}  // namespace

std::string canonical_bytes(const google::protobuf::MessageLite& message) {
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream stream(&bytes);
    google::protobuf::io::CodedOutputStream coded(&stream);
    coded.SetSerializationDeterministic(true);
    message.SerializeToCodedStream(&coded);
  }
  return bytes;
}

std::string to_big_endian(std::size_t number, std::size_t bytes) {
  std::string written;
  while (bytes-- > 0) written.push_back(static_cast<char>(number >> 8 * bytes));
  return written;
}

std::size_t from_big_endian(std::string_view bytes) {
  std::size_t number = 0;
  for (const unsigned char byte : bytes) number = number << 8 | byte;
  return number;
}

std::string framed(const google::protobuf::MessageLite& message) {
  std::string frame = to_big_endian(message.ByteSizeLong(), kLengthBytes);
  message.AppendToString(&frame);
  return frame;
}

Result<std::optional<std::string>> FrameReader::next(std::size_t max_bytes) {
  std::optional<std::string> message;
  if (buffer_.size() < kLengthBytes) return message;
  const std::size_t length = from_big_endian(std::string_view(buffer_).substr(0, kLengthBytes));
  if (length > max_bytes) {
    return bad_input(
        fmt::format("a message of {} bytes is past the limit of {}; send frames and observations in pieces, "
                    "each behind its length in four big-endian bytes",
                    length, max_bytes));
  }
  if (buffer_.size() >= kLengthBytes + length) {
    message = buffer_.substr(kLengthBytes, length);
    buffer_.erase(0, kLengthBytes + length);
  }
  return message;
}

}  // namespace calibd::wire
