#include "drivers/v4l2/formats.h"

#include <algorithm>
#include <map>

#include <fmt/format.h>

namespace calibd::v4l2 {
namespace {

constexpr std::uint32_t kMostEntries = 256;  // Of a driver's list, should it never end.

std::string name_of(std::uint32_t fourcc) {
  std::string name;
  for (int shift = 0; shift < 32; shift += 8) {
    if (const char letter = static_cast<char>(fourcc >> shift & 0x7f); letter > ' ') name += letter;
  }
  return fourcc >> 31 != 0 ? name + "-BE" : name;
}

std::map<std::string, std::uint32_t, std::less<>> fourccs_of(const Node& node) {
  std::map<std::string, std::uint32_t, std::less<>> fourccs;
  v4l2_fmtdesc entry{};
  for (entry.type = node.buffer_type(); entry.index < kMostEntries && node.ask(VIDIOC_ENUM_FMT, entry); ++entry.index)
    fourccs[name_of(entry.pixelformat)] = entry.pixelformat;
  return fourccs;
}

std::string sizes_of(const Node& node, std::uint32_t fourcc) {
  std::vector<std::string> sizes;
  v4l2_frmsizeenum entry{};
  for (entry.pixel_format = fourcc; entry.index < kMostEntries && node.ask(VIDIOC_ENUM_FRAMESIZES, entry);
       ++entry.index) {
    if (const v4l2_frmsize_stepwise& range = entry.stepwise; entry.type != V4L2_FRMSIZE_TYPE_DISCRETE)
      return fmt::format("{}x{} to {}x{}", range.min_width, range.min_height, range.max_width, range.max_height);
    sizes.push_back(fmt::format("{}x{}", entry.discrete.width, entry.discrete.height));
  }
  if (!sizes.empty()) return fmt::to_string(fmt::join(sizes, " "));
  const Resolution present = present_resolution(node);
  return fmt::format("{}x{}", present.width, present.height);
}

/// The single- and the multi-planar description have these members in common.
template <class Visit>
auto with_picture(v4l2_format& format, const Visit& visit) {
  return format.type == V4L2_BUF_TYPE_VIDEO_CAPTURE ? visit(format.fmt.pix) : visit(format.fmt.pix_mp);
}

}  // namespace

std::vector<std::string> offers_of(const Node& node) {
  auto fourccs = fourccs_of(node);
  std::map<std::string, std::vector<std::string_view>> by_sizes;
  for (const video::PixelFormat& format : video::pixel_formats()) {
    if (const auto offered = fourccs.extract(std::string(format.v4l2)))
      by_sizes[sizes_of(node, offered.mapped())].push_back(format.v4l2);
  }
  std::vector<std::string> offers;
  offers.reserve(by_sizes.size() + 1);
  for (const auto& [sizes, names] : by_sizes) offers.push_back(fmt::format("{} at {}", fmt::join(names, " "), sizes));
  if (!fourccs.empty())
    offers.push_back(fmt::format("{} that calibd cannot read, such as {}", fourccs.size(), fourccs.begin()->first));
  return offers;
}

Resolution present_resolution(const Node& node) {
  v4l2_format format{};
  format.type = node.buffer_type();
  node.ask(VIDIOC_G_FMT, format);
  return with_picture(format, [](const auto& picture) {
    return Resolution{static_cast<int>(picture.width), static_cast<int>(picture.height)};
  });
}

Result<video::Raster> negotiate(const Node& node, Resolution resolution, const std::string& format) {
  const auto fourccs = fourccs_of(node);
  const std::uint32_t width = resolution.width, height = resolution.height;
  for (const video::PixelFormat& candidate : video::pixel_formats()) {
    const auto offered = fourccs.find(candidate.v4l2);
    if (offered == fourccs.end() || (!format.empty() && format != candidate.v4l2)) continue;
    v4l2_format wish{};
    wish.type = node.buffer_type();
    with_picture(wish, [&](auto& picture) {
      picture.width = width;
      picture.height = height;
      picture.pixelformat = offered->second;
      picture.field = V4L2_FIELD_NONE;
    });
    const auto is_granted = [&](const auto& picture) {
      return picture.width == width && picture.height == height && picture.pixelformat == offered->second &&
             picture.field <= V4L2_FIELD_NONE;
    };
    // Trying changes nothing, but a driver need not support it.
    if (node.ask(VIDIOC_TRY_FMT, wish) && !with_picture(wish, is_granted)) continue;
    if (!node.ask(VIDIOC_S_FMT, wish)) {
      if (errno == EINVAL) continue;
      return node.failure("set its format");
    }
    if (!with_picture(wish, is_granted)) continue;
    return video::Raster{
        candidate, resolution,
        node.is_multi_planar() ? wish.fmt.pix_mp.plane_fmt[0].bytesperline : wish.fmt.pix.bytesperline};
  }
  return bad_input(fmt::format("{}: it does not give whole frames of {}x{}{}. It offers {}; configure one of those",
                               node.path(), width, height, format.empty() ? "" : " as " + format,
                               fmt::join(offers_of(node), "; ")));
}

}  // namespace calibd::v4l2
