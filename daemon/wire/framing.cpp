#include "daemon/wire/framing.h"

#include <fmt/core.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include "daemon/wire/limits.h"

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

std::string framed(const google::protobuf::MessageLite& message) {
  std::string frame;
  const std::size_t length = message.ByteSizeLong();
  for (const int shift : {24, 16, 8, 0}) frame.push_back(static_cast<char>(length >> shift));
  message.AppendToString(&frame);
  return frame;
}

Result<std::optional<std::string>> FrameReader::next() {
  std::optional<std::string> message;
  if (buffer_.size() < kLengthBytes) return message;
  std::size_t length = 0;
  for (std::size_t i = 0; i < kLengthBytes; ++i) length = length << 8 | static_cast<unsigned char>(buffer_[i]);
  if (length > kMaxMessageBytes) {
    return bad_input(
        fmt::format("a message of {} bytes is past the limit of {}; send frames and observations in pieces, "
                    "each behind its length in four big-endian bytes",
                    length, kMaxMessageBytes));
  }
  if (buffer_.size() >= kLengthBytes + length) {
    message = buffer_.substr(kLengthBytes, length);
    buffer_.erase(0, kLengthBytes + length);
  }
  return message;
}

}  // namespace calibd::wire
