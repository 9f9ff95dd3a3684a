#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/core.h>

#include "daemon/ctl/formats/csv.h"
#include "daemon/ctl/formats/image_codecs.h"
#include "daemon/ctl/formats/laser_images.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/wire/files.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

namespace fs = std::filesystem;

/// The file of the same name in the folder `ambient` beside it, or beside its folder `data`. Empty if there is none.
fs::path ambient_of(const fs::path& lit) {
  const fs::path folder = lit.parent_path();
  const fs::path path = (folder.filename() == "data" ? folder.parent_path() : folder) / "ambient" / lit.filename();
  std::error_code ignored;
  return fs::exists(path, ignored) ? path : fs::path();
}

/// The lit image in grey, dimmed, with the stripe's middle in magenta.
Channels overlay_of(const Channels& lit, const Stripe& stripe) {
  const Resolution size = lit[0].resolution;
  std::vector<std::uint32_t> sums(size.pixels());
  for (const GreyImage& channel : lit) {
    for (std::size_t i = 0; i < sums.size(); ++i)
      sums[i] += channel.bits == 8 ? channel.bytes[i] : channel.bytes[2 * i] + 256 * channel.bytes[2 * i + 1];
  }
  const std::uint32_t white = std::max(std::ranges::max(sums), 1U);
  GreyImage dimmed = GreyImage::black(size, 8);
  std::ranges::transform(sums, dimmed.bytes.begin(), [&](std::uint32_t sum) { return 200 * sum / white; });

  Channels picture(3, dimmed);
  for (const StripePiece& piece : stripe) {
    for (const Eigen::Vector2d& pixel : piece) {
      const long u = std::clamp(std::lround(pixel.x()), 0L, size.width - 1L);
      const long v = std::clamp(std::lround(pixel.y()), 0L, size.height - 1L);
      for (int colour = 0; colour < 3; ++colour) picture[colour].bytes[v * size.width + u] = colour == 1 ? 0 : 255;
    }
  }
  return picture;
}

fs::path overlay_path(const Arguments& arguments, const fs::path& image) {
  return fs::path(arguments.overlay) / (image.stem().string() + "-stripe.png");
}

Status prepare_overlays(const Arguments& arguments) {
  if (arguments.overlay.empty()) return {};
  std::set<fs::path> paths;
  for (const std::string& image : arguments.images) {
    if (paths.insert(overlay_path(arguments, image)).second) continue;
    return bad_input(image + ": another image has the same name, and so the same overlay; give one folder at a time");
  }
  std::error_code failure;
  fs::create_directories(arguments.overlay, failure);
  if (!failure) return {};
  return bad_input(
      fmt::format("{}: {}; give --overlay a folder that can be made", arguments.overlay, failure.message()));
}

void report(const std::string& path, const Stripe& stripe) {
  if (stripe.empty()) tell("warning: " + path + ": it shows no stripe");
  const std::string name = csv_path(path);
  for (std::size_t piece = 0; piece < stripe.size(); ++piece) {
    for (const Eigen::Vector2d& pixel : stripe[piece])
      print(fmt::format("{},{},{:.3f},{:.3f}\n", name, piece, pixel.x(), pixel.y()));
  }
}

}  // namespace

Result<Exit> detect_stripe(const Arguments& arguments) {
  if (const Status ready = prepare_overlays(arguments); !ready) return ready.error();
  print("image,piece,u,v\n");
  std::size_t unreadable = 0;
  for (const std::string& path : arguments.images) {
    auto images = read_laser_images(path, ambient_of(path));
    const auto stripe = images ? wire::find_stripe_in(*images) : images.error();
    if (!stripe) {
      tell("warning: " + stripe.error().message);
      ++unreadable;
      continue;
    }
    report(path, *stripe);
    if (arguments.overlay.empty()) continue;
    const auto png = encode_png(overlay_of(images->lit, *stripe));
    if (!png) return png.error();
    if (const Status saved = replace_file(overlay_path(arguments, path), *png); !saved) return saved.error();
  }
  if (2 * unreadable < arguments.images.size()) return Exit::kOk;
  return bad_input(fmt::format("{} of {} images cannot be read; see above", unreadable, arguments.images.size()));
}

}  // namespace calibd::ctl
