#pragma once

#include <set>
#include <vector>

#include "solver/geometry/grey_image.h"
#include "solver/geometry/lens.h"
#include "solver/geometry/sighting.h"
#include "solver/geometry/target.h"

namespace calibd {

/// Markers that an image shows, whether or not they belong to the target.
struct MarkerIds {
  MarkerStyle style;
  std::set<int> ids;
};

struct MarkerSearch {
  std::vector<Corner> corners;  ///< Four for each marker, in order of their points.
  double blur_px = 0;           ///< The median over the markers.
  int misplaced = 0;            ///< The target's markers that were left out: repeated, or not where it describes them.
  MarkerIds seen = {};          ///< In the target's style, or if there is none such, in another.
};

/// Finds the markers of a target that lie wholly in the image. Those that are large enough are read from their
/// outlines. The rest are looked for where their neighbours say, and verified against their known pattern.
MarkerSearch find_markers(const GreyImage& image, const Target& target);

/// The markers of whichever style an image shows most of.
MarkerIds read_any_markers(const GreyImage& image);

/// A marker that a pose puts in an image.
struct ExpectedMarker {
  int index;  ///< Among the target's markers.
  std::array<Eigen::Vector2d, 4> pixels;
};

/// The markers that a camera should see whole, from the front, and with at least that many pixels to a cell.
/// `points` are the target's, as far as they are known.
std::vector<ExpectedMarker> expect_markers(const MarkerStyle& style, std::span<const Eigen::Vector3d> points,
                                           const Lens& lens, const Pose& T_cam_target, double least_cell_px);

/// Below this many pixels to a cell, a marker cannot even be verified.
inline constexpr double kLeastCellPixels = 0.75;

/// Those of the expected markers that `found` lacks.
std::vector<ExpectedMarker> missed_markers(std::vector<ExpectedMarker> expected, const std::vector<Corner>& found);

/// The second look: the corners of those expected markers that are there, within three cells.
std::vector<Corner> look_again(const GreyImage& image, const MarkerSet& set,
                               const std::vector<ExpectedMarker>& expected);

}  // namespace calibd
