#pragma once

#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "solver/plan/frame_chooser.h"
#include "solver/plan/next_view.h"
#include "solver/procedures/cameras/cameras.h"

namespace calibd {

struct Advice {
  int number;  ///< It rises with each new advice.
  int camera;
  NextView view;
  std::string words;
};

/// Says which view to take next, and holds to that until it has been taken, or nothing has come of it for a while.
class Guide {
 public:
  /// Without a box, each camera gets one that suits its lens.
  Guide(const FrameChooser& chooser, const Limits& limits, std::optional<ViewBox> box, double patience_seconds);

  /// Call it after the chooser has been offered the frame.
  void follow(int camera, const Sighting& sighting);

  /// Nothing if no view in the box would add anything.
  const std::optional<Advice>& advice() const { return advice_; }
  /// Whether there has been no advice, and no new view either, for as long as its patience.
  bool is_exhausted() const { return exhausted_; }

  /// Whether each lens has been seen into all corners of its image, and seems certain enough that `meets_limits` is
  /// worth its time.
  bool is_promising() const;

 private:
  /// Above 1 while a lens wants more views.
  double need(std::size_t camera) const;
  bool has_arrived(const Advice& advice, const Sighting& sighting);
  void advise();

  const FrameChooser& chooser_;
  Limits limits_;
  std::optional<ViewBox> box_;
  double patience_seconds_;

  std::optional<Advice> advice_;
  int given_ = 0, views_ = 0;
  bool exhausted_ = false;
  std::vector<int> last_served_;
  std::vector<std::vector<Pose>> advised_;
  std::optional<std::int64_t> last_news_ns_;
  Sighting resting_;  // The advised camera's, since it last moved.
};

/// Whether a solve would be accepted with room to spare, for the cameras together or for each group that shares views.
/// The room makes up for stopping at the first lucky moment.
bool meets_limits(const Target& target, const std::vector<CameraSightings>& cameras, RigOptions options,
                  const std::stop_token& stop);

}  // namespace calibd
