#include "solver/vision/pyramid.h"

#include <algorithm>
#include <mutex>

#include <opencv2/imgproc.hpp>

namespace calibd::vision {

namespace {

// cv::Mat has no read-only form.
cv::Mat view_of(const GreyImage& image) {
  // OpenCV must not start threads of its own: the caller's count is to be the whole count.
  static std::once_flag once;
  std::call_once(once, [] { cv::setNumThreads(0); });
  return {image.resolution.height, image.resolution.width, image.bits == 8 ? CV_8U : CV_16U,
          const_cast<std::uint8_t*>(image.bytes.data())};
}

}  // namespace

GreyImage without_specks(const GreyImage& image) {
  GreyImage cleaned = GreyImage::black(image.resolution, image.bits);
  cv::Mat pixels = view_of(cleaned);
  cv::medianBlur(view_of(image), pixels, 3);
  return cleaned;
}

GreyImage without_hot_pixels(const GreyImage& image) {
  GreyImage cleaned = without_specks(image);
  const cv::Mat pixels = view_of(cleaned);
  double low = 0, high = 0;
  cv::minMaxLoc(pixels, &low, &high);
  cv::Mat sound;
  cv::inRange(view_of(image), low - (high - low) / 2, high + (high - low) / 2, sound);
  view_of(image).copyTo(pixels, sound);
  return cleaned;
}

Pyramid::Pyramid(const GreyImage& image) {
  constexpr int kSmallestSide = 48;
  levels_.push_back(view_of(image));
  while (std::min(levels_.back().cols, levels_.back().rows) >= 2 * kSmallestSide) {
    const cv::Size half = levels_.back().size() / 2;
    cv::Mat next;
    // An odd row or column is dropped, so that the scale stays exactly two.
    cv::resize(levels_.back()(cv::Rect({0, 0}, half * 2)), next, half, 0, 0, cv::INTER_AREA);
    levels_.push_back(next);
  }
}

cv::Mat Pyramid::level_or_doubled(int index) const {
  if (index >= 0) return level(index);
  cv::Mat doubled;
  cv::resize(level(0), doubled, {}, 2, 2, cv::INTER_CUBIC);
  return doubled;
}

int Pyramid::level_for(float length, float pixels) const {
  int index = 0;
  while (index < coarsest() && length >= pixels * scale(index + 1)) ++index;
  return index;
}

}  // namespace calibd::vision
