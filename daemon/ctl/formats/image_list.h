#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "solver/result.h"

/// Finding a recording's files.
namespace calibd::ctl {

inline constexpr std::string_view kDigits = "0123456789";

bool is_there(const std::filesystem::path& path);
/// In order of name, without hidden entries.
Result<std::vector<std::filesystem::path>> entries_of(const std::filesystem::path& folder);
/// The last run of digits.
std::optional<std::int64_t> time_in(const std::string& name);

/// Those in a folder and in its `data`, by time. With a suffix, only those whose name ends in it, before which the time
/// is then sought.
Result<std::map<std::int64_t, std::filesystem::path>> list_images(const std::filesystem::path& folder,
                                                                  std::vector<std::string>& unreadable,
                                                                  std::string_view suffix = {});

/// Those of a plain folder, whatever their names. Refuses what looks like the images of several cameras.
Result<std::map<std::int64_t, std::filesystem::path>> list_photographs(const std::filesystem::path& folder);

/// Whether it is the prefix and a number, as in "cam0".
bool is_numbered(const std::string& name, std::string_view prefix);

/// It must not be there yet, or be empty.
Status make_new_folder(const std::filesystem::path& folder, const std::vector<std::string>& within);

}  // namespace calibd::ctl
