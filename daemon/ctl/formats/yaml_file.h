#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "solver/result.h"

namespace calibd::ctl {

/// The top-level keys of a YAML file that hold a value, or a list of values. Errors name the file and the key.
class YamlFile {
 public:
  static Result<YamlFile> read(const std::filesystem::path& path);

  bool has(const std::string& key) const { return values_.contains(key); }
  Result<std::string> text(const std::string& key) const;
  Result<double> number(const std::string& key) const;
  /// Exactly `length` whole numbers, none negative.
  Result<std::vector<std::uint32_t>> counts(const std::string& key, std::size_t length) const;

 private:
  Error wrong(const std::string& key, const std::string& need) const;

  std::string name_;
  std::map<std::string, std::vector<std::string>> values_;
};

}  // namespace calibd::ctl
