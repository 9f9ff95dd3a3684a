#include "test/fuzz/mutate.h"

#include <memory>
#include <random>

#include <google/protobuf/text_format.h>
#include <zlib.h>

#include "daemon/ctl/formats/number_at.h"
#include "test/fuzz/script.h"

namespace calibd::fuzz {
namespace {

namespace pb = google::protobuf;
using Random = std::minstd_rand;

std::string any_of(std::string_view words, Random& random) {
  std::vector<std::string_view> choices;
  while (!words.empty()) choices.push_back(take_until(words, " "));
  return std::string(choices[random() % choices.size()]);
}

std::string any_integer(Random& random) {
  if (random() % 2 == 0) return std::to_string(random() % 20);
  return any_of(
      "0 -1 255 256 16384 65536 1000000 2147483647 -2147483648 2147483648 4294967295 9223372036854775807 "
      "-9223372036854775808 18446744073709551615",
      random);
}

std::string any_number(Random& random) {
  if (random() % 2 == 0) return any_integer(random);
  return any_of("0.5 -0.5 1e-3 1e-9 1e-30 1e-160 5e-324 1e3 1e9 -1e9 1e30 1e160 1.7e308 -1.7e308 nan inf -inf", random);
}

std::string any_value(const pb::FieldDescriptor& field, Random& random) {
  switch (field.cpp_type()) {
    case pb::FieldDescriptor::CPPTYPE_BOOL:
      return any_of("true false", random);
    case pb::FieldDescriptor::CPPTYPE_STRING:
      return '"' + any_of(" cam0 cam1 imu0 arm0 laser0 board base tool T_cam1_cam0 pinhole-equi \\303 \\0", random) +
             '"';
    case pb::FieldDescriptor::CPPTYPE_DOUBLE:
    case pb::FieldDescriptor::CPPTYPE_FLOAT:
      return any_number(random);
    default:
      return any_integer(random);
  }
}

/// Sets, repeats or removes one field, at any depth.
void mutate_field(pb::Message& message, Random& random) {
  const pb::Reflection& reflection = *message.GetReflection();
  std::vector<const pb::FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  if (fields.empty() || random() % 4 == 0) {
    for (int i = 0; i < message.GetDescriptor()->field_count(); ++i)
      fields.push_back(message.GetDescriptor()->field(i));
  }
  if (fields.empty()) return;

  const pb::FieldDescriptor* field = fields[random() % fields.size()];
  const int count = field->is_repeated() ? reflection.FieldSize(message, field) : 0;
  if (random() % 10 == 0)
    return count > 0 ? reflection.RemoveLast(&message, field) : reflection.ClearField(&message, field);
  if (field->cpp_type() != pb::FieldDescriptor::CPPTYPE_MESSAGE) {
    const bool is_set = pb::TextFormat::ParseFieldValueFromString(any_value(*field, random), field, &message);
    if (is_set && count > 0 && random() % 4 != 0) {
      reflection.SwapElements(&message, field, random() % count, count);
      reflection.RemoveLast(&message, field);
    }
    return;
  }
  if (!field->is_repeated()) return mutate_field(*reflection.MutableMessage(&message, field), random);
  if (count == 0) return mutate_field(*reflection.AddMessage(&message, field), random);
  pb::Message* chosen = reflection.MutableRepeatedMessage(&message, field, random() % count);
  if (random() % 5 == 0) reflection.AddMessage(&message, field)->CopyFrom(*chosen);
  mutate_field(*chosen, random);
}

bool mutate_text_of(const std::string& type, std::string& text, Random& random) {
  const pb::Descriptor* descriptor = pb::DescriptorPool::generated_pool()->FindMessageTypeByName(type);
  if (descriptor == nullptr) return false;
  const std::unique_ptr<pb::Message> message(pb::MessageFactory::generated_factory()->GetPrototype(descriptor)->New());
  if (!parse_text(text, *message)) return false;
  mutate_field(*message, random);
  text = message->ShortDebugString();
  return true;
}

bool mutate_number(std::string& text, Random& random) {
  const std::size_t digit = text.find_first_of("0123456789", random() % (text.size() + 1));
  if (digit == std::string::npos) return false;
  const std::size_t start = text.find_last_not_of("0123456789.-", digit) + 1;
  text.replace(start, text.find_first_not_of("0123456789.e-+", digit) - start, any_number(random));
  return true;
}

/// Removes, copies or, in a script, changes one. The first stays.
bool mutate_line(std::string& text, Random& random) {
  std::vector<std::string> lines;
  for (std::string_view rest = text; !rest.empty();) lines.emplace_back(take_until(rest, "\n"));
  if (lines.size() < 2) return false;
  const auto any_line = [&] { return lines.begin() + 1 + random() % (lines.size() - 1); };
  const bool is_changed =
      lines[0].starts_with("# ") && random() % 8 != 0 && mutate_text_of(lines[0].substr(2), *any_line(), random);
  if (!is_changed && random() % 2 == 0) {
    lines.erase(any_line());
  } else if (!is_changed) {
    lines.insert(any_line(), std::string(*any_line()));
  }
  text.clear();
  for (const std::string& line : lines) text += line + "\n";
  return true;
}

}  // namespace

bool mutate_in_form(std::string& input, unsigned seed) {
  Random random(seed);
  if (input.starts_with(kScriptStart))
    return random() % 4 == 0 ? mutate_number(input, random) : mutate_line(input, random);
  if (input.contains('\0')) return false;
  if (random() % 4 != 0 && mutate_text_of("calibd.v1.Config", input, random)) return true;
  return random() % 4 == 0 ? mutate_line(input, random) : mutate_number(input, random);
}

void mend_png(std::string& input) {
  if (!input.starts_with("\x89PNG")) return;
  for (std::size_t at = 8; at + 12 <= input.size();) {
    const std::size_t length = ctl::number_at(input, at, 4, /*big_endian=*/true);
    if (length > input.size() - at - 12) return;
    const auto crc = ::crc32_z(0, reinterpret_cast<const Bytef*>(&input[at + 4]), length + 4);
    at += 8 + length;
    for (const int shift : {24, 16, 8, 0}) input[at++] = static_cast<char>(crc >> shift);
  }
}

}  // namespace calibd::fuzz
