#pragma once

#include <optional>
#include <vector>

#include <Eigen/Core>

#include "solver/vision/pyramid.h"

namespace calibd::vision {

/// What the pattern around a corner is expected to look like, in pixels of the image itself.
struct Surroundings {
  Eigen::Matrix2f steps;  ///< To the next corner along each of the pattern's two axes.
  /// The second derivatives of the pixel by those axes (first twice, both, second twice): perspective and distortion.
  Eigen::Matrix<float, 2, 3> curvature = Eigen::Matrix<float, 2, 3>::Zero();
  Eigen::Vector2f shading = Eigen::Vector2f::Zero();  ///< The relative change of brightness in one step along each.
};

struct Crossing {
  Eigen::Vector2f pixel;
  float brightness;
  /// From -1 to 1, how well it matches a checker along the given steps; positive if the square between them is light.
  float checker;
  float asymmetry;  ///< What is left after matching it with itself turned, as a share of its contrast.
};

/// Places a crossing of two edges at the point about which the image is most nearly symmetric. Perspective, blur, gamma
/// and the bleeding of white into black all keep that symmetry, so none of them moves the point.
class CrossingRefiner {
 public:
  struct Effort {
    float step_pixels;  ///< Works at the coarsest level where a step is still this long.
    float reach;        ///< The window's radius, in steps.
    float tolerance;    ///< In pixels of that level.
  };
  static constexpr Effort kRough{6, 0.5F, 0.15F}, kFine{40, 0.4F, 0.01F};

  explicit CrossingRefiner(const Pyramid& pyramid) : pyramid_(pyramid) {}

  /// Nothing if the window leaves the image, or the point strays nearly half a step from the start.
  std::optional<Crossing> refine(const Eigen::Vector2f& start, const Surroundings& around, const Effort& effort);

 private:
  /// One of a pair of pixels that lie opposite each other in the window.
  struct Sample {
    int offset;  // From the middle of the patch.
    float weight, quadrant, shading;
    Eigen::Vector2f bend;
  };

  void lay_out_window(const Surroundings& around, float scale, float reach, const Eigen::Vector2i& room);
  void resample(const cv::Mat& image, const Eigen::Vector2f& centre);
  Eigen::Vector2f step_to_symmetry(Crossing& crossing) const;
  int patch_width() const { return 2 * half_.x() + 3; }
  int patch_height() const { return 2 * half_.y() + 3; }

  const Pyramid& pyramid_;
  Eigen::Vector2i half_;
  std::vector<Sample> samples_;
  std::vector<float> source_, columns_, patch_;
};

}  // namespace calibd::vision
