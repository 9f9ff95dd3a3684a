#include <fmt/core.h>

#include "daemon/ctl/formats/image_codecs.h"
#include "daemon/ctl/formats/rigs/rig_file.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/ctl/rectification.h"
#include "daemon/ctl/report/html/charts.h"
#include "daemon/ctl/report/html/figures.h"

namespace calibd::ctl::html {
namespace {

std::string base64(std::string_view bytes) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    const std::string_view three = bytes.substr(at, 3);
    std::uint32_t bits = 0;
    for (std::size_t i = 0; i < 3; ++i) bits = bits << 8 | (i < three.size() ? static_cast<std::uint8_t>(three[i]) : 0);
    for (std::size_t i = 0; i < 4; ++i) text += i <= three.size() ? kDigits[bits >> (18 - 6 * i) & 63] : '=';
  }
  return text;
}

/// In 8 bits, at most 800 pixels a side, and with its brightest part white.
GreyImage shrunk(const GreyImage& image) {
  const int factor = (std::max(image.resolution.width, image.resolution.height) - 1) / 800 + 1;
  GreyImage small = GreyImage::black(
      {std::max(image.resolution.width / factor, 1), std::max(image.resolution.height / factor, 1)}, 8);
  const auto [width, height] = small.resolution;
  std::vector<double> sums(small.bytes.size());
  for (int v = 0; v < std::min(height * factor, image.resolution.height); ++v) {
    for (int u = 0; u < std::min(width * factor, image.resolution.width); ++u)
      sums[v / factor * width + u / factor] += image.at(static_cast<std::size_t>(v) * image.resolution.width + u);
  }
  const double white = std::max(std::ranges::max(sums), 1.0);
  std::ranges::transform(sums, small.bytes.begin(), [&](double sum) { return std::lround(255 * sum / white); });
  return small;
}

std::string picture(const std::string& caption, const GreyImage& image, const char* ruling = "") {
  const auto png = encode_png(shrunk(image));
  if (!png) return "";
  return figure(caption, fmt::format(R"(<div class="picture {}"><img alt="{}" src="data:image/png;base64,{}"></div>)",
                                     ruling, markup_text(caption), base64(*png)));
}

}  // namespace

std::string picture_figures(const v1::Calibration& calibration, const std::map<std::string, GreyImage>& images) {
  const auto rig = to_rig(calibration);
  if (!rig) return "";
  std::string figures;
  std::vector<const RigFile::Camera*> shown;
  for (const RigFile::Camera& camera : rig->cameras) {
    if (!images.contains(camera.name) || images.at(camera.name).resolution != camera.lens.resolution()) continue;
    const GreyImage& image = images.at(camera.name);
    figures += picture(camera.name + ", as taken", image) +
               picture(camera.name + ", undistorted", Warp(camera.lens, pinhole_for(camera.lens))(image));
    shown.push_back(&camera);
  }
  const auto pose = shown.size() > 1 ? rig->pose(shown[1]->name, shown[0]->name) : std::nullopt;
  if (!pose) return figures;
  const auto pair = rectify(shown[0]->lens, shown[1]->lens, *pose);
  for (std::size_t i = 0; pair && i < 2; ++i) {
    const Warp warp(shown[i]->lens, pair->pinhole, pair->T_rectified_cam.at(i).rotation);
    figures += picture(shown[i]->name + ", rectified: a point keeps its line in both", warp(images.at(shown[i]->name)),
                       pair->T_rectified_cam[1].translation.x() != 0 ? "rows" : "columns");
  }
  return figures;
}

}  // namespace calibd::ctl::html
