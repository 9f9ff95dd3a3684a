// The input is a byte for the detector, those of a `View`, and the cells of a picture. The detector sees that picture
// through the view, so a change of one byte can tilt, shrink or cut off a whole target.

#include <cmath>

#include "solver/vision/find_stripe.h"
#include "solver/vision/find_target.h"
#include "solver/vision/match_texture.h"
#include "solver/vision/tracker.h"
#include "test/fuzz/targets.h"

namespace calibd::fuzz {
namespace {

struct View {
  Resolution resolution;
  int bits, columns;
  Eigen::Matrix3d warp = Eigen::Matrix3d::Identity();  ///< Between shares of the image and of the picture, centred.
  double step_px;                                      ///< From one image of a run or a pair to the next.
  std::string_view cells;

  explicit View(std::string_view input) {
    const auto side = [&] { return static_cast<int>(16 + take_byte(input) % 128); };
    const auto share = [&] { return static_cast<signed char>(take_byte(input)) / 64.0; };
    resolution = {side(), side()};
    bits = take_byte(input) % 2 == 0 ? 8 : 16;
    columns = std::max(1U, take_byte(input));
    for (int i = 0; i < 8; ++i) warp(i / 3, i % 3) += share();
    step_px = 16 * share();
    cells = input;
  }

  int brightness(double u, double v) const {
    const Eigen::Vector3d at = warp * Eigen::Vector3d(u / resolution.width - 0.5, v / resolution.height - 0.5, 1);
    const int rows = static_cast<int>(cells.size()) / columns;
    const double column = (at.x() / at.z() + 0.5) * columns, row = (at.y() / at.z() + 0.5) * rows;
    if (!(column >= 0 && column < columns && row >= 0 && row < rows)) return 128;
    return static_cast<unsigned char>(cells[static_cast<int>(row) * columns + static_cast<int>(column)]);
  }

  GreyImage image(int steps = 0) const {
    GreyImage image = GreyImage::black(resolution, bits);
    for (int v = 0, pixel = 0; v < resolution.height; ++v) {
      for (int u = 0; u < resolution.width; ++u, ++pixel) {
        const double left = u + steps * step_px;
        const int sum = brightness(left + 0.25, v + 0.25) + brightness(left + 0.75, v + 0.75);
        bits == 8 ? void(image.bytes[pixel] = sum / 2) : image.set(pixel, sum * 257 / 2);
      }
    }
    return image;
  }

  void check(const Eigen::Vector2d& pixel) const {
    require(pixel.x() >= -1 && pixel.x() <= resolution.width && pixel.y() >= -1 && pixel.y() <= resolution.height,
            "what is found lies in the image");
  }
};

bool find(const View& view, const Result<Target>& target) {
  const TargetSearch search = find_target(view.image(), *target);
  int last = -1;
  for (const Corner& corner : search.corners) {
    require(corner.point > last && corner.point < std::ssize(target->points()), "corners are the target's, in order");
    last = corner.point;
    view.check(corner.pixel);
  }
  require(std::isfinite(search.blur_px) && search.blur_px >= 0, "the blur is a length");
  return !search.corners.empty();
}

bool find_a_board(const View& view) {
  static const auto board = Target::from_checkerboard({5, 4, 0.03, 0.03});
  return find(view, board);
}

bool find_a_grid(const View& view) {
  static const auto grid = Target::from_markers(*april_grid(2, 2, 0.1, 0.3));
  return find(view, grid);
}

bool has_points(const View& view, const Result<Stripe>& stripe) {
  if (!is_sound(stripe)) return false;
  for (const StripePiece& piece : *stripe) {
    for (const Eigen::Vector2d& pixel : piece) view.check(pixel);
  }
  return !stripe->empty();
}

bool find_a_stripe(const View& view) {
  const GreyImage lit = view.image(), ambient = view.image(4);
  return has_points(view, find_stripe(lit, view.step_px == 0 ? nullptr : &ambient));
}

bool find_a_red_stripe(const View& view) {
  const GreyImage other = view.image(4);
  const ColourImage lit = {view.image(), other, other}, ambient = {other, other, other};
  return has_points(view, find_stripe(lit, view.step_px > 0 ? nullptr : &ambient));
}

bool follow_features(const View& view) {
  Tracker tracker;
  std::vector<Feature> features;
  for (int steps = 0; steps < 3; ++steps) {
    features = tracker.follow(view.image(steps));
    for (const Feature& feature : features) view.check(feature.pixel);
  }
  return !features.empty();
}

bool match_a_pair(const View& view) {
  const LensModel& model = *find_lens_model("pinhole-radtan");
  LensParameters parameters = LensParameters::Zero();
  parameters.head<4>() << 120, 120, view.resolution.width / 2.0, view.resolution.height / 2.0;
  const Lens lens(model, parameters, view.resolution);
  const auto matches =
      match_texture(view.image(), lens, view.image(1), lens, {Eigen::Matrix3d::Identity(), {-0.1, 0, 0}});
  if (!is_sound(matches)) return false;
  for (const TextureMatch& match : *matches) {
    view.check(match.first);
    view.check(match.second);
  }
  return !matches->empty();
}

}  // namespace

bool detect(std::string_view input, const std::filesystem::path& /*folder*/) {
  constexpr std::array kDetectors = {find_a_board,      find_a_grid,     find_a_stripe,
                                     find_a_red_stripe, follow_features, match_a_pair};
  const auto detector = kDetectors[take_byte(input) % kDetectors.size()];
  return detector(View(input));
}

}  // namespace calibd::fuzz
