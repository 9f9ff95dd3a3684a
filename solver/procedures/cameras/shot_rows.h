#pragma once

#include <array>
#include <span>

#include "solver/geometry/lens_batch.h"
#include "solver/lm/loss.h"
#include "solver/procedures/cameras/rig.h"

namespace calibd {

/// The reprojection errors of one shot, a batch of corners at a time. It allocates nothing.
class ShotErrors {
 public:
  ShotErrors(const Rig& rig, const View& view, const Shot& shot);

  /// Moves on to the next batch, or to the first. False if there is none.
  bool next() { return next(false); }
  /// The batch's corners.
  std::size_t first() const { return first_; }
  std::size_t end() const { return first_ + count_; }

  /// In px², for each corner, kept or not. At most `kUnprojectable`.
  std::span<const double> squared() const { return {squared_.data(), static_cast<std::size_t>(count_)}; }
  /// Half the sum of the losses of the kept corners, in units of the camera's noise.
  double cost(const lm::Loss& loss) const;

 protected:
  bool next(bool with_jacobians);

  const Rig& rig_;
  const Shot& shot_;
  const RigCamera& camera_;
  Pose T_cam_target_;
  double precision_;
  std::size_t first_ = 0;
  int count_ = 0, padded_ = 0;  // Corners from the one to the other are not kept.

  LensBatch lens_;
  std::array<BatchColumn, 2> residuals_;
  BatchColumn kept_, squared_;
};

/// The same with their weighted Jacobian: two rows for each corner, which are zero unless it is kept and has a pixel.
class ShotRows : private ShotErrors {
 public:
  /// The columns: the residual, the view's pose, the target's warp, and the lens, whose length varies.
  static constexpr int kResidual = 0, kPose = 1, kWarp = 7, kLens = kWarp + TargetShape::kWarps;
  static constexpr int kColumns = kLens + kIntrinsicCount + kMaxCoefficients;
  using Pair = Eigen::Matrix<double, 2, kColumns>;
  using Gram = Eigen::Matrix<double, kColumns, kColumns>;

  /// The view turns about `pivot`, a point of the rig's frame.
  ShotRows(const Rig& rig, const View& view, const Shot& shot, const lm::Loss& loss, const Eigen::Vector3d& pivot);

  bool next();
  using ShotErrors::end, ShotErrors::first;
  double cost() const { return ShotErrors::cost(loss_); }

  /// For a corner of the batch: its rows, and their derivative by its point in the target's frame.
  Pair of(std::size_t corner) const;
  Eigen::Matrix<double, 2, 3> by_target(std::size_t corner) const;
  /// The products of the columns, over all batches so far.
  void write_gram(Gram& gram) const;

 private:
  // u knows nothing of fy and cy, nor v of fx and cx, so each axis has its own, fewer columns: the residual, the pose,
  // its focal length, its centre, the coefficients, and the warp if there is one.
  static constexpr int kFocal = 7, kCentre = 8, kCoefficients = 9, kAxisColumns = kColumns - 2;
  using AxisRows = std::array<BatchColumn, kAxisColumns>;

  void weigh();
  void fill_pose_and_lens(int axis);
  void fill_warp();
  int place_of(int axis, int column) const;

  lm::Loss loss_;
  Eigen::Vector3d pivot_in_cam_;
  Eigen::Matrix3d R_rig_target_;
  int first_warp_, columns_;

  alignas(64) std::array<AxisRows, 2> rows_;
  BatchColumn weights_;
  std::array<std::array<double, kAxisColumns * kAxisColumns>, 2> grams_;  // Lower triangles, `columns_` wide.
};

}  // namespace calibd
