#include "daemon/ctl/formats/corner_list.h"

#include <set>
#include <sstream>

#include <fmt/core.h>
#include <fnmatch.h>

#include "daemon/ctl/formats/corner_file.h"
#include "daemon/ctl/formats/csv.h"
#include "daemon/ctl/formats/image_file.h"
#include "daemon/ctl/formats/image_list.h"
#include "daemon/ctl/formats/recording_writer.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/text_file.h"

namespace calibd::ctl {
namespace {

namespace fs = std::filesystem;

/// Each image's whole grid, row by row. A corner that was not found is empty.
using Images = std::map<std::string, std::vector<std::optional<Eigen::Vector2d>>>;
/// One camera's images, by their view numbers.
using Views = std::map<std::int64_t, std::string>;

Status add_row(const std::vector<std::string>& words, bool has_weights, Images& images) {
  if (words.size() != 3 && words.size() != 4) return bad_input("it is not `filename x y level`; correct it");
  const auto x = parse_number(words[1]), y = parse_number(words[2]),
             level = words.size() == 4 ? parse_number(words[3]) : 1;
  if ((!x && words[1] != "-") || (!y && words[2] != "-") || (!level && words[3] != "-"))
    return bad_input("it has a value that is neither a number nor `-`; correct it");
  const bool is_found = x && y && level && (has_weights ? *level > 0 : *level >= 0);
  images[words[0]].push_back(is_found ? std::optional(Eigen::Vector2d(*x, *y)) : std::nullopt);
  return {};
}

Result<Images> read_images(const fs::path& path) {
  auto text = read_text(path, kMaxCsvBytes);
  if (!text) return text.error();
  std::istringstream lines(std::move(*text));
  Images images;
  std::optional<bool> has_weights;
  std::int64_t number = 0;
  for (std::string line; std::getline(lines, line);) {
    const std::string place = fmt::format("{}, line {}", path.string(), ++number);
    if (!has_weights && line.starts_with('#') && !line.starts_with("##") && !line.starts_with("#!"))
      has_weights = lower_case(line).contains("weight");
    std::istringstream row(line.substr(0, std::min<std::size_t>(line.find('#'), 4096)));
    const std::vector<std::string> words(std::istream_iterator<std::string>(row), {});
    if (const Status added = words.empty() ? Status{} : add_row(words, has_weights.value_or(false), images); !added)
      return about(place, added.error());
    if (number > wire::kMaxCorners || std::ssize(images) > wire::kMaxViews)
      return bad_input(fmt::format("{}: it is past the limit of {} corners in {} images; keep fewer", place,
                                   wire::kMaxCorners, wire::kMaxViews));
  }
  std::erase_if(images, [](const auto& image) {
    return std::ranges::none_of(image.second, [](const auto& corner) { return corner.has_value(); });
  });
  if (images.empty())
    return bad_input(path.string() + ": it has no corners; give mrgingham's list of `filename x y level`");
  return images;
}

/// The last run of digits within the part in which the names differ. Empty if that gives two of them one number.
Views numbered(const std::vector<std::string>& names) {
  std::size_t tail = 0;
  const auto shares_one_more = [&](const std::string& name) {
    return tail < name.size() && name.rbegin()[tail] == names[0].rbegin()[tail];
  };
  while (names.size() > 1 && std::ranges::all_of(names, shares_one_more)) ++tail;
  Views views;
  for (const std::string& name : names) {
    const auto number = time_in(name.substr(0, name.find_first_not_of(kDigits, name.size() - tail)));
    if (!number || !views.emplace(*number, name).second) return {};
  }
  return views;
}

/// By what is left of each name once the run of digits at that place from the end is taken out.
std::vector<Views> grouped_by_run(const Images& images, int place) {
  std::map<std::string, Views> groups;
  for (const auto& [name, corners] : images) {
    std::size_t first = name.size(), last = 0;
    for (int i = 0; i <= place; ++i) {
      last = first == 0 ? std::string::npos : name.find_last_of(kDigits, first - 1);
      if (last == std::string::npos) return {};
      first = name.find_last_not_of(kDigits, last) + 1;
    }
    const auto number = time_in(name.substr(first, last + 1 - first));
    if (!number || !groups[name.substr(0, first) + "*" + name.substr(last + 1)].emplace(*number, name).second)
      return {};
  }
  std::vector<Views> cameras;
  cameras.reserve(groups.size());
  for (auto& [pattern, views] : groups) cameras.push_back(std::move(views));
  return cameras;
}

/// The view's number is the run of digits that leaves the fewest cameras, if those share most of their views.
std::vector<Views> guess_cameras(const Images& images) {
  std::vector<Views> best;
  for (int place = 0; place < 4; ++place) {
    std::vector<Views> cameras = grouped_by_run(images, place);
    std::set<std::int64_t> numbers;
    for (const Views& views : cameras) {
      for (const auto& [number, name] : views) numbers.insert(number);
    }
    const bool is_sound = cameras.size() == 1 || (!cameras.empty() && std::ssize(cameras) <= wire::kMaxCameras &&
                                                  4 * numbers.size() <= 3 * images.size());
    if (is_sound && (best.empty() || cameras.size() < best.size())) best = std::move(cameras);
  }
  return best;
}

Result<std::vector<Views>> cameras_of(const Images& images, const std::vector<std::string>& globs) {
  std::vector<Views> cameras = globs.empty() ? guess_cameras(images) : std::vector<Views>();
  for (const std::string& glob : globs) {
    std::vector<std::string> names;
    for (const auto& [name, corners] : images) {
      if (::fnmatch(glob.c_str(), name.c_str(), 0) == 0) names.push_back(name);
    }
    Views& views = cameras.emplace_back(numbered(names));
    for (std::size_t i = views.size(); i < names.size() && globs.size() == 1; ++i) views[std::ssize(views)] = names[i];
    if (views.empty())
      return bad_input(fmt::format("\"{}\" matches no image, or several of one view's number; correct --glob",
                                   printable(glob, 100)));
  }
  if (cameras.empty())
    return bad_input("its names do not tell cameras and views apart; give --glob 'left*.png' once for each camera");
  return cameras;
}

Status write_camera(const fs::path& list, const Images& images, const Views& views, const CornerListOptions& options,
                    SensorWriter writer) {
  const auto beside = read_image(list.parent_path() / views.begin()->second, Read::kHeader);
  if (!options.resolution && !beside)
    return bad_input("it does not give the images' size, and they do not lie beside it; add --resolution WIDTHxHEIGHT");
  const Resolution size = options.resolution ? *options.resolution : beside->resolution;
  writer.describe(fmt::format("resolution: [{}, {}]\n", size.width, size.height));
  const v1::Checkerboard& board = options.target.checkerboard();
  StrayCorners strays(size);
  for (const auto& [number, name] : views) {
    const auto& corners = images.at(name);
    if (corners.size() != std::size_t{board.cols()} * board.rows()) {
      return bad_input(
          fmt::format("{} has {} corners, and the target is no checkerboard of so many; give its inner corners, as in "
                      "--target checkerboard:10x10:77mm",
                      printable(name, 100), corners.size()));
    }
    for (std::size_t id = 0; id < corners.size(); ++id) {
      const std::optional<Eigen::Vector2d>& pixel = corners[id];
      if (!pixel) continue;
      strays.count(*pixel);
      if (Status added = writer.add_row(kCornerTable, number, std::array{1.0 * id, pixel->x(), pixel->y()}); !added)
        return added;
    }
  }
  if (Status few = strays.are_few("give the size at which they were found, as --resolution WIDTHxHEIGHT"); !few)
    return few;
  return writer.close();
}

}  // namespace

bool is_corner_list(const fs::path& path) { return lower_case(path.extension().string()) == ".vnl"; }

Result<v1::Contents> unpack_corner_list(const fs::path& path, const CornerListOptions& options,
                                        const fs::path& folder) {
  const auto images = read_images(path);
  if (!images) return images.error();
  const auto cameras = cameras_of(*images, options.globs);
  if (!cameras) return about(path.string(), cameras.error());
  v1::Contents contents;
  contents.set_kind("mrcal corner list");
  for (const Views& views : *cameras) {
    std::int64_t found = 0, missing = 0;
    for (const auto& [number, name] : views) {
      for (const auto& corner : images->at(name)) ++(corner ? found : missing);
    }
    const std::string role = fmt::format("cam{}", contents.entries_size());
    v1::Contents::Entry& entry = *contents.add_entries();
    entry.set_name(
        printable(fmt::format("{} to {}", views.begin()->second, views.rbegin()->second), wire::kMaxNameBytes));
    entry.set_type("corners");
    entry.set_count(views.size());
    entry.set_detail(fmt::format("{} corners, {} missing", found, missing));
    entry.set_read_as(role);
    if (folder.empty()) continue;
    if (const Status written = write_camera(path, *images, views, options, {folder / role, true}); !written)
      return about(path.string(), written.error());
  }
  return contents;
}

}  // namespace calibd::ctl
