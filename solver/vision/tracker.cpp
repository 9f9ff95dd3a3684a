#include "solver/vision/tracker.h"

#include <algorithm>

#include <Eigen/LU>
#include <opencv2/imgproc.hpp>

#include "solver/vision/lucas_kanade.h"
#include "solver/vision/pyramid.h"

namespace calibd {
namespace {

using vision::Patch, vision::Pyramid;

constexpr int kLevels = 3, kCoarseReach = 5, kReach = 9;

std::vector<cv::Mat> pyramid_of(const GreyImage& image) {
  const Pyramid pyramid(image);
  std::vector<cv::Mat> levels(std::min(kLevels, pyramid.coarsest() + 1));
  for (int i = 0; i < std::ssize(levels); ++i) pyramid.level(i).convertTo(levels[i], CV_32F);
  return levels;
}

/// Where the image has changed by much more than its noise, a little widened.
cv::Mat moving_parts(const cv::Mat& image, const cv::Mat& last) {
  cv::Mat change, mask;
  cv::absdiff(image, last, change);
  cv::compare(change, std::max(5 * cv::mean(change)[0], 0.05 * cv::norm(image, cv::NORM_INF)), mask, cv::CMP_GT);
  cv::dilate(mask, mask, cv::Mat::ones(5, 5, CV_8U));
  return mask;
}

}  // namespace

struct Tracker::Run {
  struct Track {
    int number;
    Patch first;
    vision::Warp warp;
    Eigen::Vector2f step = Eigen::Vector2f::Zero();
    int frames_still = 0;
  };

  int next_number = 0, frames = 0;
  std::vector<cv::Mat> last = {};  // Its pyramid.
  std::vector<Track> tracks = {};

  bool advance(Track& track, const std::vector<cv::Mat>& levels) const;
  void drop_those_that_stand();
  void add_features(const cv::Mat& image);
  std::vector<Feature> follow(const GreyImage& image);
};

Tracker::Tracker() : run_(std::make_unique<Run>()) {}
Tracker::~Tracker() = default;

std::vector<Feature> Tracker::follow(const GreyImage& image) { return run_->follow(image); }

void Tracker::cut() { *run_ = {run_->next_number}; }

bool Tracker::Run::advance(Track& track, const std::vector<cv::Mat>& levels) const {
  constexpr float kLeastCorrelation = 0.92F, kMostJumpPx = 2, kMostStretch = 3.2F;
  const Eigen::Vector2f from = track.warp.centre;
  Eigen::Vector2f guess = from + track.step;
  for (int level = static_cast<int>(levels.size()) - 1; level >= 0; --level) {
    const auto patch = Patch::cut(last[level], Pyramid::to_level(from, level), kCoarseReach, Patch::Freedom::kShift);
    const auto match = patch ? patch->find(levels[level], {Pyramid::to_level(guess, level)}) : std::nullopt;
    if (match && match->correlation > 0.6F) guess = Pyramid::from_level(match->warp.centre, level);
  }
  const auto match = track.first.find(levels[0], {guess, track.warp.shape});
  if (!match || match->correlation < kLeastCorrelation || (match->warp.centre - guess).norm() > kMostJumpPx)
    return false;
  // Both norms are 2 for a mere turn.
  const Eigen::Matrix2f& shape = match->warp.shape;
  if (!(shape.squaredNorm() < kMostStretch && shape.inverse().squaredNorm() < kMostStretch)) return false;
  track.warp = match->warp;
  track.step = track.warp.centre - from;
  return true;
}

void Tracker::Run::drop_those_that_stand() {
  constexpr float kMovingPx = 1, kStillPx = 0.15F;
  constexpr int kPatience = 6;
  if (std::ranges::none_of(tracks, [](const Track& track) { return track.step.norm() > kMovingPx; })) return;
  for (Track& track : tracks) track.frames_still = track.step.norm() < kStillPx ? track.frames_still + 1 : 0;
  std::erase_if(tracks, [](const Track& track) { return track.frames_still > kPatience; });
}

void Tracker::Run::add_features(const cv::Mat& image) {
  cv::Mat mask = moving_parts(image, last[0]);
  for (const Track& track : tracks)
    cv::circle(mask, cv::Point2f(track.warp.centre.x(), track.warp.centre.y()), kReach, 0, cv::FILLED);
  const cv::Rect bounds = cv::boundingRect(mask);
  if (std::min(bounds.width, bounds.height) < kReach) return;
  std::vector<cv::Point2f> corners;
  cv::goodFeaturesToTrack(image(bounds), corners, kMostFeatures - static_cast<int>(tracks.size()), 0.1, kReach,
                          mask(bounds), 5);
  for (const cv::Point2f& corner : corners) {
    const Eigen::Vector2f centre = Eigen::Vector2f(corner.x, corner.y) + Eigen::Vector2f(bounds.x, bounds.y);
    if (auto patch = Patch::cut(image, centre, kReach, Patch::Freedom::kAffine))
      tracks.push_back({next_number++, std::move(*patch), {centre}});
  }
}

std::vector<Feature> Tracker::Run::follow(const GreyImage& image) {
  constexpr int kFramesBetweenSearches = 4;
  std::vector<cv::Mat> levels = pyramid_of(image);
  if (!last.empty()) {
    std::vector<Track> followed;
    for (Track& track : tracks) {
      if (advance(track, levels)) followed.push_back(std::move(track));
    }
    tracks = std::move(followed);
    drop_those_that_stand();
    if (frames++ % kFramesBetweenSearches == 0 && 4 * std::ssize(tracks) < 3 * kMostFeatures) add_features(levels[0]);
  }
  last = std::move(levels);

  std::vector<Feature> features;
  features.reserve(tracks.size());
  for (const Track& track : tracks) features.push_back({track.number, track.warp.centre.cast<double>()});
  return features;
}

}  // namespace calibd
