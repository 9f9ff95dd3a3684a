#include "solver/vision/find_markers.h"

#include <algorithm>
#include <limits>

#include <Eigen/Geometry>

#include "solver/median.h"
#include "solver/vision/marker_code.h"
#include "solver/vision/marker_fit.h"
#include "solver/vision/marker_layout.h"
#include "solver/vision/outlines.h"

namespace calibd {
namespace {

using vision::kMostSearchedPixels;
using vision::MarkerFit;
using vision::Pyramid;
using vision::Quad;
using vision::SeenMarker;

// Images up to this size are also searched doubled.
constexpr std::size_t kMostDoubledPixels = 100'000;
constexpr std::size_t kMostGlancedPixels = 500'000;
constexpr float kLeastReadCellPixels = 1.5F;

float clearance_of(const MarkerStyle& style, double grid_gap = 0) {
  const float usual = style.border > 1 ? 1.5F : 0.8F;
  return grid_gap > 0 ? std::min(usual, static_cast<float>(0.7 * grid_gap * style.cells())) : usual;
}

std::vector<int> levels_to_search(const Pyramid& pyramid) {
  std::vector<int> levels;
  for (int level = pyramid.coarsest(); level >= 0 && pyramid.level(level).total() <= kMostSearchedPixels; --level)
    levels.push_back(level);
  if (pyramid.level(0).total() <= kMostDoubledPixels) levels.push_back(-1);
  return levels;
}

struct Identified {
  int id;
  MarkerFit fit;
};

/// With nothing but its own cells to go by.
std::optional<Identified> identify(const Pyramid& pyramid, const Quad& outline, const MarkerStyle& style,
                                   float clearance) {
  const auto cells = static_cast<float>(style.cells());
  if (outline.narrowest() < 0.8F * kLeastReadCellPixels * cells) return std::nullopt;
  const auto reading = vision::read_marker(pyramid, outline, style);
  const auto fit = reading ? vision::fit_marker(pyramid, reading->quad, style, reading->id, clearance) : std::nullopt;
  if (!fit || fit->quad.narrowest() / cells < std::max(kLeastReadCellPixels, 1.3F * fit->blur_px)) return std::nullopt;
  return Identified{reading->id, *fit};
}

/// With its place to vouch for it.
std::optional<MarkerFit> verify_at(const Pyramid& pyramid, const Quad& expected, const MarkerSet& set, int id) {
  const auto start = vision::slide_onto_marker(pyramid, expected, set.style, id);
  auto fit =
      start ? vision::fit_marker(pyramid, *start, set.style, id, clearance_of(set.style, set.grid_gap)) : std::nullopt;
  if (!fit) return std::nullopt;
  if ((fit->quad.half_axes() - expected.half_axes()).norm() > 0.25F * expected.half_axes().norm()) return std::nullopt;
  return fit;
}

bool could_be_seen(const Quad& quad, const MarkerStyle& style, Resolution resolution, double least_cell_px) {
  return quad.is_proper() && quad.narrowest() >= least_cell_px * style.cells() &&
         std::ranges::all_of(quad.corners, [&](const auto& at) { return resolution.contains(at.x(), at.y()); });
}

void append_corners(std::vector<Corner>& corners, std::ptrdiff_t index, const Quad& quad) {
  for (int i = 0; i < 4; ++i) corners.push_back({4 * static_cast<int>(index) + i, quad.corners[i].cast<double>()});
}

MarkerIds commonest_style(const Pyramid& pyramid, const std::vector<Quad>& outlines) {
  MarkerIds best;
  for (const MarkerFamily& family : marker_families()) {
    for (int border = family.usual_border; border <= 2; ++border) {
      MarkerIds these{{&family, border}, {}};
      std::vector<Quad> taken;
      for (const Quad& outline : outlines) {
        if (std::ranges::any_of(taken, [&](const Quad& quad) { return quad.contains(outline.centre()); })) continue;
        const auto found = identify(pyramid, outline, these.style, clearance_of(these.style));
        if (!found || found->fit.wrong_cells > 0) continue;
        these.ids.insert(found->id);
        taken.push_back(found->fit.quad);
      }
      if (these.ids.size() > best.ids.size()) best = these;
    }
  }
  return best;
}

/// One image's search, coarse to fine, until a finer level could add nothing.
class MarkerFinder {
 public:
  MarkerFinder(const GreyImage& image, const MarkerSet& set)
      : set_(set), resolution_(image.resolution), pyramid_(image) {}

  MarkerSearch run() {
    result_.seen.style = set_.style;
    std::vector<SeenMarker> kept;
    for (const int level : levels_to_search(pyramid_)) {
      if (!read_outlines(level)) continue;
      kept = vision::agreeing_markers(seen_);
      if (look_beside(kept) && kept.size() == seen_.size() && kept.size() > 1) break;
    }
    if (result_.seen.ids.empty()) result_.seen = commonest_style(pyramid_, outlines_);

    std::ranges::sort(kept, {}, &SeenMarker::marker);
    std::vector<double> blurs;
    for (const SeenMarker& seen : kept) {
      append_corners(result_.corners, seen.marker - set_.markers.data(), seen.quad);
      blurs.push_back(seen.blur_px);
    }
    result_.blur_px = median(blurs);
    result_.misplaced = static_cast<int>(seen_.size() - kept.size());
    return result_;
  }

 private:
  bool is_taken(const Quad& quad) const {
    return std::ranges::any_of(taken_, [&](const Quad& other) { return other.contains(quad.centre()); });
  }

  /// Returns whether there was any new marker of the target.
  bool read_outlines(int level) {
    const std::size_t before = seen_.size();
    for (const Quad& outline : vision::find_outlines(pyramid_, level)) {
      if (is_taken(outline)) continue;
      outlines_.push_back(outline);
      const auto found = identify(pyramid_, outline, set_.style, clearance_of(set_.style, set_.grid_gap));
      if (!found) continue;
      taken_.push_back(found->fit.quad);
      result_.seen.ids.insert(found->id);
      const auto marker = std::ranges::find(set_.markers, found->id, &Marker::id);
      if (marker != set_.markers.end()) seen_.push_back({&*marker, found->fit.quad, found->fit.blur_px});
    }
    return seen_.size() > before;
  }

  /// Grows from the kept markers, always to the nearest that is missing. One that fails is tried again from each nearer
  /// or equally near neighbour. Returns whether all are accounted for: found, or not to be seen.
  bool look_beside(std::vector<SeenMarker>& kept) {
    constexpr double kNone = std::numeric_limits<double>::infinity();
    const std::vector<Marker>& markers = set_.markers;
    std::vector<double> gaps(markers.size(), kNone), bars(markers.size(), vision::kNeighbourly);
    std::vector<bool> settled(markers.size(), false);
    const auto spread_from = [&](const Marker& found) {
      const auto index = &found - markers.data();
      settled[index] = true;
      gaps[index] = kNone;
      bars[index] = -1;
      for (std::size_t i = 0; i < markers.size(); ++i) {
        if (const double gap = vision::gap_between(found, markers[i]); gap <= bars[i]) gaps[i] = std::min(gaps[i], gap);
      }
    };
    for (const SeenMarker& seen : kept) spread_from(*seen.marker);

    for (auto next = std::ranges::min_element(gaps); *next != kNone; next = std::ranges::min_element(gaps)) {
      const auto index = next - gaps.begin();
      bars[index] = 1.05 * std::exchange(*next, kNone);
      const Quad expected = vision::expect_from_neighbours(markers[index], kept);
      settled[index] = !could_be_seen(expected, set_.style, resolution_, kLeastCellPixels);
      if (settled[index] || is_taken(expected)) continue;
      const auto fit = verify_at(pyramid_, expected, set_, markers[index].id);
      if (!fit || is_taken(fit->quad)) continue;
      taken_.push_back(fit->quad);
      seen_.push_back(kept.emplace_back(SeenMarker{&markers[index], fit->quad, fit->blur_px}));
      spread_from(markers[index]);
    }
    return std::ranges::count(settled, false) == 0;
  }

  const MarkerSet& set_;
  Resolution resolution_;
  Pyramid pyramid_;
  std::vector<Quad> outlines_, taken_;
  std::vector<SeenMarker> seen_;
  MarkerSearch result_;
};

/// In a dim 16-bit image, one hot pixel would outweigh a whole marker.
class Cleaned {
 public:
  explicit Cleaned(const GreyImage& image)
      : original_(image), cleaned_(image.bits == 8 ? GreyImage() : vision::without_hot_pixels(image)) {}
  const GreyImage& image() const { return original_.bits == 8 ? original_ : cleaned_; }

 private:
  const GreyImage& original_;
  GreyImage cleaned_;
};

bool is_searchable(const GreyImage& image) { return std::min(image.resolution.width, image.resolution.height) >= 16; }

}  // namespace

MarkerSearch find_markers(const GreyImage& image, const Target& target) {
  if (!is_searchable(image) || !target.markers()) return {};
  const Cleaned cleaned(image);
  return MarkerFinder(cleaned.image(), *target.markers()).run();
}

// It only explains why a target was not found, so large levels are searched only if the smaller show a marker.
MarkerIds read_any_markers(const GreyImage& image) {
  if (!is_searchable(image)) return {};
  const Cleaned cleaned(image);
  const Pyramid pyramid(cleaned.image());
  std::vector<Quad> outlines;
  for (const int level : levels_to_search(pyramid)) {
    const bool is_costly = level >= 0 && pyramid.level(level).total() > kMostGlancedPixels;
    if (is_costly && commonest_style(pyramid, outlines).ids.empty()) return {};
    std::ranges::copy(vision::find_outlines(pyramid, level), std::back_inserter(outlines));
  }
  return commonest_style(pyramid, outlines);
}

std::vector<ExpectedMarker> expect_markers(const MarkerStyle& style, std::span<const Eigen::Vector3d> points,
                                           const Lens& lens, const Pose& T_cam_target, double least_cell_px) {
  std::vector<ExpectedMarker> expected;
  for (int index = 0; 4 * index < std::ssize(points); ++index) {
    ExpectedMarker marker{index, {}};
    Quad quad;
    for (int i = 0; i < 4; ++i) {
      marker.pixels[i] = lens.project(T_cam_target * points[4 * index + i]).value_or(Eigen::Vector2d(-1, -1));
      quad.corners[i] = marker.pixels[i].cast<float>();
    }
    if (could_be_seen(quad, style, lens.resolution(), least_cell_px)) expected.push_back(marker);
  }
  return expected;
}

std::vector<ExpectedMarker> missed_markers(std::vector<ExpectedMarker> expected, const std::vector<Corner>& found) {
  std::erase_if(expected, [&](const ExpectedMarker& marker) {
    return std::ranges::any_of(found, [&](const Corner& corner) { return corner.point / 4 == marker.index; });
  });
  return expected;
}

std::vector<Corner> look_again(const GreyImage& image, const MarkerSet& set,
                               const std::vector<ExpectedMarker>& expected) {
  std::vector<Corner> corners;
  if (!is_searchable(image) || expected.empty()) return corners;
  const Cleaned cleaned(image);
  const Pyramid pyramid(cleaned.image());
  for (const ExpectedMarker& marker : expected) {
    Quad quad;
    for (int i = 0; i < 4; ++i) quad.corners[i] = marker.pixels[i].cast<float>();
    if (const auto fit = verify_at(pyramid, quad, set, set.markers[marker.index].id))
      append_corners(corners, marker.index, fit->quad);
  }
  return corners;
}

}  // namespace calibd
