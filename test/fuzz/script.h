#pragma once

#include <functional>
#include <string>
#include <string_view>

#include <google/protobuf/message.h>

#include "test/fuzz/targets.h"

/// Messages in protobuf's text, one a line, below a comment such as `# calibd.v1.Command`. Unlike their bytes they can
/// be read, and changed without mending any length.
namespace calibd::fuzz {

inline constexpr std::string_view kScriptStart = "# calibd.v1.";

/// It logs nothing.
bool parse_text(std::string_view text, google::protobuf::Message& message);

/// A script's messages, each as `frame` gives it. Any other input is taken to be such bytes already.
template <class Message>
std::string stream_of(std::string_view input, const std::function<std::string(const Message&)>& frame) {
  if (!input.starts_with(kScriptStart)) return std::string(input);
  std::string stream;
  for (take_until(input, "\n"); !input.empty();) {
    if (Message message; parse_text(take_until(input, "\n"), message)) stream += frame(message);
  }
  return stream;
}

/// Whether the other end of the link could read it. It could not with a string that is no UTF-8.
bool can_be_sent(const google::protobuf::Message& message);

}  // namespace calibd::fuzz
