#pragma once

#include <map>
#include <optional>
#include <string>

#include "solver/vision/find_checkerboard.h"
#include "solver/vision/find_markers.h"

namespace calibd {

/// What an image shows that is at odds with the target's description.
struct Instead {
  std::optional<BoardSize> board = {};  ///< A whole board of another size.
  MarkerIds markers = {};               ///< All that were read, if the target was not found or some are misplaced.
  int misplaced = 0;

  /// Such as "alvar5x5 markers 17 to 27"; empty if there is nothing to tell.
  std::string text() const;
};

struct TargetSearch {
  std::vector<Corner> corners;
  bool unanchored = false;  ///< As in `Sighting`.
  double blur_px = 0;       ///< The sigma of the target's edges.
  Instead instead = {};
};

/// Finds a checkerboard or markers, or as much of them as shows. A target of mere points is never found.
TargetSearch find_target(const GreyImage& image, const Target& target);

/// Finds a target in the frames of one live camera, which come in order. A checkerboard is looked for first where it
/// last was. Once there has been nothing to see for `kRound` frames, only one frame in `kRound` is searched in full, so
/// a small board that comes into view is found up to that much later. Markers are always found from scratch, since
/// their time goes into fitting them and not into the search.
class TargetFollower {
 public:
  static constexpr int kRound = 8;

  /// The target must outlive it.
  explicit TargetFollower(const Target& target) : target_(target) {}
  TargetSearch find(const GreyImage& image);

 private:
  const Target& target_;
  std::vector<Corner> last_;
  int phase_ = 0, empty_frames_ = 0;
};

/// Tells a wrong description of the target from bad luck, over one camera's images.
class TargetCensus {
 public:
  void add(std::size_t corners, bool unanchored, const Instead& instead);
  /// What is wrong and how to mend it. Markers are blamed only if at least `least_images` images show them.
  std::optional<std::string> complaint(const Target& target, int least_images = 1) const;

 private:
  struct Strangers {
    MarkerIds markers;
    int images = 0;
  };

  BoardCensus boards_;
  std::vector<Strangers> strangers_;
  int images_ = 0, found_ = 0, disordered_ = 0;
};

}  // namespace calibd
