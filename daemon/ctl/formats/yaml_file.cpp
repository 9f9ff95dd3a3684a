#include "daemon/ctl/formats/yaml_file.h"

#include <algorithm>

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include "daemon/ctl/formats/text.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/text_file.h"

namespace calibd::ctl {
namespace {

constexpr std::size_t kMaxFileBytes = 1 << 20, kMaxListLength = 64;

std::vector<std::string> scalars_of(const YAML::Node& node) {
  if (node.IsScalar()) return {std::string(trimmed(node.Scalar()))};
  std::vector<std::string> scalars;
  if (node.IsSequence() && node.size() <= kMaxListLength) {
    // Cut short, since aliases could repeat one long value many times.
    for (const YAML::Node& item : node) scalars.push_back(item.Scalar().substr(0, 100));
  }
  return scalars;
}

}  // namespace

Result<YamlFile> YamlFile::read(const std::filesystem::path& path) {
  auto text = read_text(path, kMaxFileBytes);
  if (!text) return text.error();
  if (text->starts_with("%YAML:")) (*text)[0] = '#';  // OpenCV's first line, which is not YAML.

  YamlFile file;
  file.name_ = path.string();
  try {
    const YAML::Node root = YAML::Load(*text);
    if (!root.IsMap() || root.size() > 200) {
      return bad_input(file.name_ + ": it is not a list of up to 200 keys; write one `key: value` on each line");
    }
    for (const auto& entry : root) {
      const std::string key(trimmed(entry.first.Scalar()));
      if (!file.values_.emplace(key, scalars_of(entry.second)).second) {
        return bad_input(fmt::format("{}, line {}: {} is given twice; remove one", file.name_,
                                     entry.first.Mark().line + 1, printable(key, 40)));
      }
    }
  } catch (const YAML::Exception& failure) {
    return bad_input(fmt::format("{}, line {}: this is not YAML ({}); write one `key: value` on each line", file.name_,
                                 failure.mark.line + 1, failure.msg));
  }
  return file;
}

Error YamlFile::wrong(const std::string& key, const std::string& need) const {
  if (!has(key)) return bad_input(fmt::format("{}: {} is missing; add it, as {}", name_, key, need));
  return bad_input(fmt::format("{}: {} is \"{}\"; make it {}", name_, key,
                               printable(fmt::to_string(fmt::join(values_.at(key), ", ")), 60), need));
}

Result<std::string> YamlFile::text(const std::string& key) const {
  if (!has(key) || values_.at(key).size() != 1) return wrong(key, "one word or name");
  return values_.at(key)[0];
}

Result<double> YamlFile::number(const std::string& key) const {
  const auto written = text(key);
  if (const auto value = written ? parse_number(*written) : std::nullopt) return *value;
  return wrong(key, "a number with a decimal point and no unit");
}

Result<std::vector<std::uint32_t>> YamlFile::counts(const std::string& key, std::size_t length) const {
  const Error error = wrong(key, length == 1 ? "a whole number" : fmt::format("a list of {} whole numbers", length));
  if (!has(key) || values_.at(key).size() != length) return error;
  std::vector<std::uint32_t> counts;
  for (const std::string& written : values_.at(key)) {
    const auto value = parse_integer(written);
    if (!value || !std::in_range<std::uint32_t>(*value)) return error;
    counts.push_back(*value);
  }
  return counts;
}

}  // namespace calibd::ctl
