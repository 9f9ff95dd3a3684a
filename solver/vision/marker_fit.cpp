#include "solver/vision/marker_fit.h"

#include <algorithm>
#include <bit>

#include "solver/vision/picture_fit.h"

namespace calibd::vision {
namespace {

// RMS residuals as shares of the contrast: of the whole, and of an eighth of the outline.
constexpr float kMostMisfit = 0.2F, kMostLocalMisfit = 0.13F, kTimesUsualMisfit = 2.2F;
constexpr float kLeastCurledCell = 8;  // px; in a smaller marker, a curl is lost in the blur.
constexpr PictureFit::Effort kRough{350, 10, 0.08F}, kFine{900, 8, 0.015F}, kRival{900, 3, 0.05F},
    kThorough{3600, 20, 0.015F};

std::array<bool, 4> touching_squares(const Pyramid& pyramid, const Quad& quad, const MarkerStyle& style,
                                     float clearance) {
  std::array<bool, 4> squares{};
  const Eigen::Matrix3f to_pixels = quad.homography();
  const float out = 1.4F * clearance / static_cast<float>(style.cells());
  for (int i = 0; i < 4 && style.may_touch_squares(); ++i) {
    const auto at = [&](float x, float y) {
      return brightness_at(pyramid.level(0), mapped(to_pixels, square_corner(i).cwiseProduct(Eigen::Vector2f(x, y))));
    };
    const float white = (at(1 + out, 0.5F) + at(0.5F, 1 + out)) / 2, black = at(1 - out, 1 - out);
    squares[i] = at(1 + out, 1 + out) < 0.75F * white + 0.25F * black;
  }
  return squares;
}

bool is_in_image(const Quad& quad, const cv::Mat& image) {
  constexpr float kMargin = 1.5F;  // px; nearer the edge, too little of the white ground shows.
  const Eigen::Vector2f last(image.cols - 1, image.rows - 1);
  return std::ranges::all_of(quad.corners, [&](const Eigen::Vector2f& corner) {
    return corner.minCoeff() > kMargin && (last - corner).minCoeff() > kMargin;
  });
}

/// From a level where the start is within a pixel or two, down to the finest that the blur leaves any detail in.
bool descend(PictureFit& fit, const Pyramid& pyramid, float cell_px) {
  int level = pyramid.level_for(cell_px, 2);
  if (!fit.run(level, std::max(0.8F * Pyramid::scale(level), 0.3F * cell_px), kRough)) return false;
  for (bool last = false; !last;) {
    const int finest = std::min(pyramid.level_for(fit.blur_px(), 1), level);
    level = std::max(level - 2, finest);
    last = level == finest;
    if (!fit.run(level, std::max(fit.blur_px(), 0.4F * Pyramid::scale(level)), last ? kFine : kRough)) return false;
  }
  return true;
}

/// Its payload does not lie where its outline puts it: the paper is curled, or something black widens a side.
bool is_distorted(const PictureFit::Match& match) {
  return match.middle > std::max(kMostLocalMisfit / 2, 2.8F * match.usual());
}

/// The flat square that is nearest to a curled marker, found where a pixel is larger than the curl. Nothing if it does
/// not match there, or if a lens's bows match much better.
std::optional<PictureFit> flattened(const PictureFit& fresh, int level) {
  PictureFit flat = fresh, bowed = fresh;
  flat.hold_flat();
  if (!flat.run(level, Pyramid::scale(level), kThorough) || !bowed.run(level, Pyramid::scale(level), kThorough))
    return std::nullopt;
  if (!(flat.match().worst() < std::min(kMostLocalMisfit, 1.5F * bowed.match().worst()))) return std::nullopt;
  return flat;
}

/// The other ids whose cells, each taken alone, would suit the image best.
std::vector<int> rivals_of(const MarkerStyle& style, int id, const PictureFit::Match& match) {
  constexpr int kRivals = 3;
  const int side = style.family->side;
  std::vector<std::pair<float, int>> losses;
  for (int other = 0; other < std::ssize(style.family->codes); ++other) {
    float gain = 0;
    for (std::uint64_t bits = style.family->codes[id] ^ style.family->codes[other]; bits != 0; bits &= bits - 1) {
      const int cell = side * side - 1 - std::countr_zero(bits);
      gain += match.flip_gains[(cell / side + style.border) * style.cells() + cell % side + style.border];
    }
    if (other != id) losses.emplace_back(-gain, other);
  }
  std::ranges::partial_sort(losses, losses.begin() + kRivals);
  std::vector<int> rivals(kRivals);
  for (int i = 0; i < kRivals; ++i) rivals[i] = losses[i].second;
  return rivals;
}

/// Whether the picture matches, but for at most two corners. It is then fitted again without those.
bool confirm(PictureFit& fit, const PictureFit::Match& match) {
  const auto is_spoilt = [&](float misfit) {
    return !(misfit < std::max(kMostLocalMisfit, kTimesUsualMisfit * match.usual()));
  };
  const auto spoilt_corners = std::ranges::count_if(match.corners, is_spoilt);
  if (!(std::max(match.middle, match.usual()) < kMostMisfit) || is_distorted(match) ||
      std::ranges::any_of(match.sides, is_spoilt) || spoilt_corners > 2)
    return false;
  for (int i = 0; i < 4; ++i) {
    if (is_spoilt(match.corners[i])) fit.ignore_corner(i);
  }
  return spoilt_corners == 0 || fit.run(fit.level(), fit.blur_px(), kFine);
}

}  // namespace

std::optional<MarkerFit> fit_marker(const Pyramid& pyramid, const Quad& start, const MarkerStyle& style, int id,
                                    float clearance) {
  if (!start.is_proper()) return std::nullopt;
  const auto cells = static_cast<float>(style.cells());
  const float cell_px = start.narrowest() / cells;
  const std::array<bool, 4> squares = touching_squares(pyramid, start, style, clearance);
  const PictureFit fresh(pyramid, start, {style, id, squares}, clearance);
  PictureFit fit = fresh;
  if (!descend(fit, pyramid, cell_px) || fit.blur_px() > 1.2F * start.longest() / cells) return std::nullopt;

  const PictureFit::Match match = fit.match();
  const auto flat = cell_px > kLeastCurledCell && is_distorted(match) ? flattened(fresh, pyramid.level_for(cell_px, 2))
                                                                      : std::nullopt;
  const int wrong_cells = flat ? flat->match().wrong_cells : match.wrong_cells;
  // Where cells blur into each other, one that seems wrong may stand for several that are, and the light and the blur
  // can bend to make a wrong pattern pass. So there the nearest other codes are fitted too.
  const bool blurred = cell_px < 3 * fit.blur_px();
  if (wrong_cells > style.family->correctable - (blurred ? 1 : 0)) return std::nullopt;
  for (const int id_of_rival : blurred&& cell_px < 2.4F ? rivals_of(style, id, match) : std::vector<int>()) {
    PictureFit rival = fit;
    rival.set_pattern({style, id_of_rival, squares});
    if (rival.run(fit.level(), fit.blur_px(), kRival) && rival.match().mean_square < match.mean_square)
      return std::nullopt;
  }
  if (!flat && !confirm(fit, match)) return std::nullopt;
  const Quad quad = flat ? flat->quad() : fit.quad();
  if (!is_in_image(quad, pyramid.level(0))) return std::nullopt;
  return MarkerFit{quad, fit.blur_px(), wrong_cells};
}

}  // namespace calibd::vision
