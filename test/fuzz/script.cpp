#include "test/fuzz/script.h"

#include <memory>

#include <google/protobuf/io/tokenizer.h>
#include <google/protobuf/text_format.h>

namespace calibd::fuzz {

bool parse_text(std::string_view text, google::protobuf::Message& message) {
  struct Deaf final : google::protobuf::io::ErrorCollector {
    void AddError(int /*line*/, int /*column*/, const std::string& /*message*/) override {}
  } deaf;
  google::protobuf::TextFormat::Parser parser;
  parser.RecordErrorsTo(&deaf);
  return parser.ParseFromString(std::string(text), &message);
}

bool can_be_sent(const google::protobuf::Message& message) {
  return std::unique_ptr<google::protobuf::Message>(message.New())->ParseFromString(message.SerializeAsString());
}

}  // namespace calibd::fuzz
