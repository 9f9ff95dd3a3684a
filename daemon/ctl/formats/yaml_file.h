#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "solver/result.h"

namespace YAML {
class Node;
}

namespace calibd::ctl {

/// The keys of a YAML file that hold a value, a list of values, or a section or list of entries with such keys of their
/// own. Errors name the file and the key.
class YamlFile {
 public:
  static Result<YamlFile> read(const std::filesystem::path& path);
  static Result<YamlFile> parse(std::string text, const std::string& name);

  bool has(const std::string& key) const { return values_.contains(key); }
  std::size_t key_count() const { return values_.size(); }
  std::vector<std::string> keys() const;
  /// How many values it holds. Zero if it is missing.
  std::size_t length(const std::string& key) const { return has(key) ? values_.at(key).size() : 0; }
  Result<std::string> text(const std::string& key) const;
  Result<double> number(const std::string& key) const;
  /// Exactly `length` whole numbers, none negative.
  Result<std::vector<std::uint32_t>> counts(const std::string& key, std::size_t length) const;
  /// Exactly `length` numbers, from a list or a list of lists.
  Result<std::vector<double>> numbers(const std::string& key, std::size_t length) const;
  /// By rows, from OpenCV's and ROS's `rows`, `cols` and `data`, or from a list.
  Result<std::vector<double>> matrix(const std::string& key) const;
  /// The entries of a list such as `[{id: 1}, {id: 2}]`. Their errors name their line.
  Result<std::vector<YamlFile>> entries(const std::string& key) const;
  /// The keys under one of its keys.
  Result<YamlFile> section(const std::string& key) const;
  /// The file's path, with an entry's line or a section's key.
  const std::string& name() const { return name_; }

 private:
  Status take_values(const YAML::Node& map, const std::string& path);
  Status take_entries(const YAML::Node& map, const std::string& path);
  Error wrong(const std::string& key, const std::string& need) const;

  std::string name_;
  std::shared_ptr<const YAML::Node> root_;
  std::map<std::string, std::vector<std::string>> values_;
  std::map<std::string, std::vector<YamlFile>> entries_;
};

}  // namespace calibd::ctl
