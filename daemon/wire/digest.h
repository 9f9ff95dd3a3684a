#pragma once

#include <string>
#include <string_view>

#include <google/protobuf/message_lite.h>

namespace calibd {

/// BLAKE2b-128, in hexadecimal.
std::string digest(std::string_view bytes);
std::string digest(const google::protobuf::MessageLite& message);

}  // namespace calibd
