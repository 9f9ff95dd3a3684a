#include "daemon/sensors/picture.h"

#include <algorithm>

#include "daemon/wire/pixels.h"
#include "daemon/wire/translate.h"
#include "solver/median.h"
#include "solver/vision/find_target.h"

namespace calibd {
namespace {

std::optional<double> median_depth(const DepthImage& map) {
  std::vector<double> depths;
  for (std::int64_t i = 0; i < map.depth.resolution.pixels(); ++i) {
    if (const int units = map.depth.at(i); units > 0) depths.push_back(units * map.unit);
  }
  return depths.empty() ? std::nullopt : std::optional(median(depths));
}

/// Each pixel is the mean of a square of the image's. 16 bits become 8, with the brightest of those as white.
GreyImage thumbnail_of(const GreyImage& image, int max_side) {
  const auto [width, height] = image.resolution;
  const int step = (std::max(width, height) + max_side - 1) / max_side;
  GreyImage small = GreyImage::black({(width + step - 1) / step, (height + step - 1) / step}, 8);
  std::vector<double> means(small.bytes.size());
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const int area = std::min(step, width - x / step * step) * std::min(step, height - y / step * step);
      means[y / step * small.resolution.width + x / step] += 1.0 * image.at(1uz * y * width + x) / area;
    }
  }
  const double scale = image.bits == 8 ? 1 : 255 / std::max(std::ranges::max(means), 1.0);
  std::ranges::transform(means, small.bytes.begin(), [&](double mean) { return std::lround(scale * mean); });
  return small;
}

}  // namespace

Result<v1::Preview::Picture> picture_of(const CameraFrame& frame, int max_side, const v1::Config& config) {
  const GreyImage& image = frame.image;
  const GreyImage small = thumbnail_of(image, max_side);
  auto pixels = wire::encode_pixels(small);
  if (!pixels) return pixels.error();
  v1::Preview::Picture picture;
  picture.set_width(small.resolution.width);
  picture.set_height(small.resolution.height);
  picture.set_pixels(std::move(*pixels));
  picture.set_bits(image.bits);
  picture.set_exposure_seconds(frame.exposure_seconds);
  if (const auto depth = frame.depth ? median_depth(*frame.depth) : std::nullopt)
    picture.set_median_depth(static_cast<float>(*depth));

  double sum = 0, clipped = 0;
  for (std::int64_t i = 0; i < image.resolution.pixels(); ++i) {
    sum += image.at(i);
    clipped += image.at(i) >> (image.bits - 8) == 255 ? 1 : 0;
  }
  picture.set_mean(static_cast<float>(sum / static_cast<double>(image.resolution.pixels())));
  picture.set_clipped_share(static_cast<float>(clipped / static_cast<double>(image.resolution.pixels())));

  for (const v1::TargetConfig& target : config.targets()) {
    const TargetSearch found = find_target(image, *wire::to_target(target.target()));
    v1::Preview::Picture::Sight& sight = *picture.add_sights();
    sight.set_target(target.name());
    sight.set_points(found.corners.size());
    sight.set_blur_px(static_cast<float>(found.blur_px));
  }
  return picture;
}

}  // namespace calibd
