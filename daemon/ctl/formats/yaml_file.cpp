#include "daemon/ctl/formats/yaml_file.h"

#include <algorithm>
#include <sstream>

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include "daemon/ctl/formats/text.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/text_file.h"

namespace calibd::ctl {
namespace {

constexpr std::size_t kMaxYamlBytes = 1 << 20, kMaxListLength = 64, kMaxEntries = 1000, kMaxEntryKeys = 16,
                      kMaxSectionKeys = 64;

std::vector<std::string> scalars_of(const YAML::Node& node) {
  if (node.IsScalar()) return {std::string(trimmed(std::string_view(node.Scalar()).substr(0, 4096)))};
  std::vector<std::string> scalars;
  if (!node.IsSequence() || node.size() > kMaxListLength) return scalars;
  // Cut short, since aliases could repeat one long value many times.
  const auto add = [&](const YAML::Node& item) {
    scalars.emplace_back(trimmed(std::string_view(item.Scalar()).substr(0, 100)));
  };
  for (const YAML::Node& item : node) {
    if (!item.IsSequence() || item.size() > 4) {
      add(item);
    } else if (item.size() != node[0].size()) {
      return {};  // Ragged rows would shift every value after them.
    } else {
      for (const YAML::Node& inner : item) add(inner);
    }
  }
  return scalars;
}

/// Without what editors and web pages put in, and YAML forbids: tabs as indents, no-break spaces, and a code fence.
std::string mended(const std::string& text) {
  std::string plain;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line); plain += '\n') {
    for (std::size_t at = 0; at < line.size() && !line.starts_with("```"); ++at) {
      const bool is_no_break = line.compare(at, 2, "\xc2\xa0") == 0;
      plain.append(line[at] == '\t' ? 8 : 1, line[at] == '\t' || is_no_break ? ' ' : line[at]);
      at += is_no_break ? 1 : 0;
    }
  }
  return plain;
}

}  // namespace

Result<YamlFile> YamlFile::read(const std::filesystem::path& path) {
  auto text = read_text(path, kMaxYamlBytes);
  if (!text) return text.error();
  return parse(std::move(*text), path.string());
}

Result<YamlFile> YamlFile::parse(std::string text, const std::string& name) {
  if (text.size() > kMaxYamlBytes)
    return bad_input(
        fmt::format("{}: it is past the limit of {} bytes; check that it is the right file", name, kMaxYamlBytes));
  // OpenCV's first line is not YAML.
  if (const std::size_t at = text.find("%YAML:"); at == 0 || (at != std::string::npos && text[at - 1] == '\n'))
    text[at] = '#';

  YamlFile file;
  file.name_ = name;
  try {
    const YAML::Node root = YAML::Load(mended(text));
    if (!root.IsMap() || root.size() > 200) {
      return bad_input(file.name_ + ": it is not a list of up to 200 keys; write one `key: value` on each line");
    }
    file.root_ = std::make_shared<const YAML::Node>(root);
    if (const Status taken = file.take_values(root, file.name_); !taken) return taken.error();
    if (const Status taken = file.take_entries(root, file.name_); !taken) return taken.error();
  } catch (const YAML::Exception& failure) {
    return bad_input(fmt::format("{}, line {}: this is not YAML ({}); write one `key: value` on each line", file.name_,
                                 failure.mark.line + 1, failure.msg));
  }
  return file;
}

std::vector<std::string> YamlFile::keys() const {
  std::vector<std::string> keys;
  keys.reserve(values_.size());
  for (const auto& entry : values_) keys.push_back(entry.first);
  return keys;
}

Status YamlFile::take_values(const YAML::Node& map, const std::string& path) {
  for (const auto& entry : map) {
    const std::string key(trimmed(std::string_view(entry.first.Scalar()).substr(0, 100)));
    if (values_.emplace(key, scalars_of(entry.second)).second) continue;
    return bad_input(fmt::format("{}, line {}: {} is given twice; remove one", path, entry.first.Mark().line + 1,
                                 printable(key, 40)));
  }
  return {};
}

Status YamlFile::take_entries(const YAML::Node& map, const std::string& path) {
  std::size_t count = 0;
  for (const auto& list : map) {
    if (!list.second.IsSequence() || list.second.size() == 0 || !list.second[0].IsMap()) continue;
    std::vector<YamlFile>& entries = entries_[std::string(trimmed(list.first.Scalar()))];
    for (const YAML::Node& item : list.second) {
      YamlFile& entry = entries.emplace_back();
      entry.name_ = fmt::format("{}, line {}", path, item.Mark().line + 1);
      if (++count > kMaxEntries)
        return bad_input(fmt::format("{}: it has over {} entries; list fewer", path, kMaxEntries));
      if (!item.IsMap() || item.size() > kMaxEntryKeys) {
        return bad_input(fmt::format("{}: this is no entry of up to {} keys; write it as `- {{key: value}}`",
                                     entry.name_, kMaxEntryKeys));
      }
      entry.root_ = std::make_shared<const YAML::Node>(item);
      if (Status taken = entry.take_values(item, path); !taken) return taken;
    }
  }
  return {};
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

Result<std::vector<double>> YamlFile::numbers(const std::string& key, std::size_t length) const {
  const Error error = wrong(key, fmt::format("{} numbers in brackets, with decimal points and no units", length));
  if (!has(key) || values_.at(key).size() != length) return error;
  std::vector<double> numbers;
  for (const std::string& written : values_.at(key)) {
    const auto value = parse_number(written);
    if (!value) return error;
    numbers.push_back(*value);
  }
  return numbers;
}

Result<std::vector<double>> YamlFile::matrix(const std::string& key) const {
  if (length(key) > 0) return numbers(key, length(key));
  const auto block = section(key);
  if (!block) return block.error();
  const auto rows = block->counts("rows", 1), cols = block->counts("cols", 1);
  if (!rows || !cols) return (rows ? cols : rows).error();
  return block->numbers("data",
                        std::min<std::uint64_t>(std::uint64_t{rows->front()} * cols->front(), kMaxListLength + 1));
}

Result<std::vector<YamlFile>> YamlFile::entries(const std::string& key) const {
  if (!entries_.contains(key)) return wrong(key, "a list with one `- {key: value, ...}` on each line");
  return entries_.at(key);
}

Result<YamlFile> YamlFile::section(const std::string& key) const {
  const auto is_section = [](const YAML::Node& node) { return node && node.IsMap() && node.size() <= kMaxSectionKeys; };
  if (!root_ || !is_section((*root_)[key]))
    return wrong(key, fmt::format("a heading over up to {} indented lines of `key: value`", kMaxSectionKeys));
  YamlFile section;
  section.name_ = name_ + ", " + key;
  section.root_ = std::make_shared<const YAML::Node>((*root_)[key]);
  if (const Status taken = section.take_values(*section.root_, name_); !taken) return taken.error();
  if (const Status taken = section.take_entries(*section.root_, name_); !taken) return taken.error();
  return section;
}

}  // namespace calibd::ctl
