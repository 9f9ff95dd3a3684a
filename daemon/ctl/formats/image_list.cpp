#include "daemon/ctl/formats/image_list.h"

#include <algorithm>

#include <fmt/core.h>

#include "daemon/ctl/formats/image_file.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/wire/limits.h"

namespace calibd::ctl {
namespace {

namespace fs = std::filesystem;

Error too_many(const fs::path& folder, std::size_t count) {
  return bad_input(
      fmt::format("{}: {} images are past the limit of {}; keep fewer", folder.string(), count, wire::kMaxViews));
}

}  // namespace

bool is_there(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

Result<std::vector<fs::path>> entries_of(const fs::path& folder) {
  std::vector<fs::path> entries;
  std::error_code failure;
  for (fs::directory_iterator entry(folder, failure); !failure && entry != fs::directory_iterator();
       entry.increment(failure)) {
    if (!entry->path().filename().string().starts_with('.')) entries.push_back(entry->path());
  }
  if (failure)
    return bad_input(
        fmt::format("{}: {}; give a recording's folder that can be read", folder.string(), failure.message()));
  std::ranges::sort(entries);
  return entries;
}

std::optional<std::int64_t> time_in(const std::string& name) {
  const std::size_t last = name.find_last_of(kDigits);
  if (last == std::string::npos) return std::nullopt;
  const std::size_t first = name.find_last_not_of(kDigits, last) + 1;
  return parse_integer(name.substr(first, last + 1 - first));
}

Result<std::map<std::int64_t, fs::path>> list_images(const fs::path& folder, std::vector<std::string>& unreadable,
                                                     std::string_view suffix) {
  std::map<std::int64_t, fs::path> images;
  for (const fs::path& place : {folder, folder / "data"}) {
    if (std::error_code ignored; !fs::is_directory(place, ignored)) continue;
    const auto entries = entries_of(place);
    if (!entries) return entries.error();
    for (const fs::path& path : *entries) {
      const std::string name = path.stem().string();
      if (!has_image_extension(path) || !name.ends_with(suffix)) continue;
      if (const auto time = time_in(name.substr(0, name.size() - suffix.size())); !time) {
        unreadable.push_back(path.string() + ": its name has no time or view number; rename it, as in 0001.png");
      } else if (const auto [other, fresh] = images.emplace(*time, path); !fresh) {
        return bad_input(fmt::format("{} and {} are both view {}; rename or remove one", other->second.string(),
                                     path.string(), *time));
      }
    }
  }
  if (std::ssize(images) > wire::kMaxViews) return too_many(folder, images.size());
  return images;
}

Result<std::map<std::int64_t, fs::path>> list_photographs(const fs::path& folder) {
  auto paths = entries_of(folder);
  if (!paths) return paths.error();
  std::erase_if(*paths, [](const fs::path& path) { return !has_image_extension(path); });
  if (std::ssize(*paths) > wire::kMaxViews) return too_many(folder, paths->size());
  std::map<std::int64_t, fs::path> by_number, in_order;
  std::map<std::string, std::vector<std::optional<std::int64_t>>> series;
  for (const fs::path& path : *paths) {
    const std::string name = path.stem().string();
    const std::size_t last = name.find_last_of(kDigits);
    series[last == std::string::npos
               ? name
               : name.substr(0, name.find_last_not_of(kDigits, last) + 1) + "*" + name.substr(last + 1)]
        .push_back(time_in(name));
    if (const auto number = time_in(name)) by_number.emplace(*number, path);
    in_order.emplace(in_order.size() + 1, path);
  }
  std::map<std::vector<std::optional<std::int64_t>>, std::string> by_numbers;
  for (const auto& [pattern, numbers] : series) {
    if (const auto [twin, is_new] = by_numbers.emplace(numbers, pattern); !is_new && numbers.size() >= 3) {
      return bad_input(
          fmt::format("{}: {} and {} have the same numbers, and look like two cameras; move them into cam0/ and cam1/",
                      folder.string(), twin->second, pattern));
    }
  }
  return by_number.size() == paths->size() ? by_number : in_order;
}

bool is_numbered(const std::string& name, std::string_view prefix) {
  return name.starts_with(prefix) && name.find_first_not_of(kDigits, prefix.size()) == std::string::npos &&
         time_in(name);
}

Status make_new_folder(const fs::path& folder, const std::vector<std::string>& within) {
  std::error_code failure;
  if (fs::exists(folder, failure) && !(fs::is_directory(folder, failure) && fs::is_empty(folder, failure)))
    return bad_input(folder.string() + ": it is not an empty folder; name a new one");
  for (std::size_t i = 0; i < within.size() && !failure; ++i) fs::create_directories(folder / within[i], failure);
  if (!failure) return {};
  return bad_input(fmt::format("{}: {}; name a folder that can be written", folder.string(), failure.message()));
}

}  // namespace calibd::ctl
