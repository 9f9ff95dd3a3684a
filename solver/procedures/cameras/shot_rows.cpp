#include "solver/procedures/cameras/shot_rows.h"

#include <algorithm>
#include <cmath>

#include "solver/lm/gram.h"
#include "solver/simd.h"

namespace calibd {
namespace {

constexpr int kWarps = TargetShape::kWarps;

/// What the kernels use in place of Eigen's vectors.
struct Triple {
  double x, y, z;

  static Triple of(const Eigen::Vector3d& vector) { return {vector.x(), vector.y(), vector.z()}; }
  static Triple at(const BatchColumn* columns, int i) { return {columns[0][i], columns[1][i], columns[2][i]}; }

  double dot(const Triple& other) const { return x * other.x + y * other.y + z * other.z; }
};

struct Rotation {
  Triple x, y, z;  // Rows.

  static Rotation of(const Eigen::Matrix3d& matrix) {
    return {Triple::of(matrix.row(0)), Triple::of(matrix.row(1)), Triple::of(matrix.row(2))};
  }
  void apply(const Triple& vector, BatchColumn* columns, int i) const {
    columns[0][i] = x.dot(vector);
    columns[1][i] = y.dot(vector);
    columns[2][i] = z.dot(vector);
  }
};

/// Zero for no weight, even if the value is not finite.
double weighted(double weight, double value) { return weight > 0 ? weight * value : 0; }

}  // namespace

ShotErrors::ShotErrors(const Rig& rig, const View& view, const Shot& shot)
    : rig_(rig),
      shot_(shot),
      camera_(rig.cameras[shot.camera]),
      T_cam_target_(rig.T_cam_target(view, shot)),
      precision_(1 / (camera_.noise_px * camera_.noise_px)) {}

bool ShotErrors::next(bool with_jacobians) {
  first_ = end();
  count_ = static_cast<int>(std::min<std::size_t>(shot_.kept.size() - first_, kBatch));
  padded_ = lm::padded_for_gram(count_);
  if (count_ == 0) return false;

  const Eigen::Vector3d* points = rig_.shape.points_for(*shot_.sighting).data();
  const Corner* corners = &shot_.sighting->corners[first_];
  const int* numbers = shot_.numbering->point.data();
  for (int i = 0; i < padded_; ++i) {
    const Corner& corner = corners[std::min(i, count_ - 1)];
    for (int j = 0; j < 3; ++j) lens_.points[j][i] = points[numbers[corner.point]][j];
    for (int j = 0; j < 2; ++j) residuals_[j][i] = corner.pixel[j];
  }
  const auto kept = shot_.kept.begin() + static_cast<std::ptrdiff_t>(first_);
  std::fill(std::copy(kept, kept + count_, kept_.begin()), kept_.begin() + padded_, 0);

  simd::run([this, turn = Rotation::of(T_cam_target_.rotation), shift = Triple::of(T_cam_target_.translation)](auto) {
    auto& [x, y, z] = lens_.points;
    const Rotation rows = turn;
    const Triple by = shift;
    for (int i = 0, end = padded_; i < end; ++i) {
      const Triple point{x[i], y[i], z[i]};
      x[i] = rows.x.dot(point) + by.x;
      y[i] = rows.y.dot(point) + by.y;
      z[i] = rows.z.dot(point) + by.z;
    }
  });
  lens_.project(*camera_.model, camera_.parameters, padded_, with_jacobians);
  simd::run([this](auto) {
    for (int i = 0, end = padded_; i < end; ++i) {
      const double u = residuals_[0][i] = lens_.axes[0].pixel[i] - residuals_[0][i];
      const double v = residuals_[1][i] = lens_.axes[1].pixel[i] - residuals_[1][i];
      const double squared = u * u + v * v;
      squared_[i] = squared < kUnprojectable ? squared : kUnprojectable;
    }
  });
  return true;
}

double ShotErrors::cost(const lm::Loss& loss) const {
  constexpr int kLanes = lm::kGramLanes;
  std::array<double, kLanes> sums{};
  if (loss.kind == lm::Loss::Kind::kCauchy) {
    // One logarithm serves a product of four terms.
    const double knee = loss.scale * loss.scale, factor = precision_ / knee;
    for (int i = 0; i < padded_; i += kLanes) {
      double product = 1;
      for (int j = i; j < i + kLanes; ++j) product *= 1 + factor * kept_[j] * squared_[j];
      sums[0] += knee * std::log(product);
    }
  } else if (loss.kind == lm::Loss::Kind::kSquared) {
    for (int i = 0; i < padded_; i += kLanes) {
      for (int j = 0; j < kLanes; ++j) sums[j] += precision_ * kept_[i + j] * squared_[i + j];
    }
  } else {
    for (int i = 0; i < count_; ++i) sums[0] += loss(precision_ * kept_[i] * squared_[i]);
  }
  return (sums[0] + sums[1] + sums[2] + sums[3]) / 2;
}

ShotRows::ShotRows(const Rig& rig, const View& view, const Shot& shot, const lm::Loss& loss,
                   const Eigen::Vector3d& pivot)
    : ShotErrors(rig, view, shot),
      loss_(loss),
      pivot_in_cam_(camera_.T_cam_rig * pivot),
      R_rig_target_(camera_.T_cam_rig.rotation.transpose() * T_cam_target_.rotation),
      first_warp_(kCoefficients + static_cast<int>(camera_.model->coefficients.size())),
      columns_(first_warp_ + (rig.shape.warps() ? kWarps : 0)) {
  for (auto& gram : grams_) std::fill_n(gram.begin(), columns_ * columns_, 0);
}

bool ShotRows::next() {
  if (!ShotErrors::next(true)) return false;
  weigh();
  for (int axis = 0; axis < 2; ++axis) fill_pose_and_lens(axis);
  if (rig_.shape.warps()) fill_warp();
  for (int axis = 0; axis < 2; ++axis)
    lm::add_gram({rows_[axis][0].data(), kBatch, columns_, padded_}, 1, grams_[axis].data(), columns_);
  return true;
}

void ShotRows::weigh() {
  simd::run([this](auto) {
    const lm::Loss loss = loss_;
    const double precision = precision_;
    const int end = padded_;
    if (loss.kind == lm::Loss::Kind::kSquared) {
      std::fill_n(weights_.begin(), end, std::sqrt(precision));
    } else {
      for (int i = 0; i < end; ++i) weights_[i] = std::sqrt(precision * loss.weight(precision * squared_[i]));
    }
    for (int i = 0; i < end; ++i) weights_[i] *= squared_[i] < kUnprojectable ? kept_[i] : 0;
  });
}

void ShotRows::fill_pose_and_lens(int axis) {
  simd::run([this, axis, pivot = Triple::of(pivot_in_cam_),
             rotation = Rotation::of(camera_.T_cam_rig.rotation.transpose())](auto) {
    const Rotation R_rig_cam = rotation;
    const Triple centre = pivot;
    const LensBatch::Axis& lens = lens_.axes[axis];
    AxisRows& rows = rows_[axis];
    const int end = padded_;
#pragma GCC ivdep
    for (int i = 0; i < end; ++i) {
      const double weight = weights_[i];
      const Triple point = Triple::at(lens_.points.data(), i);
      const Triple arm{point.x - centre.x, point.y - centre.y, point.z - centre.z};
      const Triple by{weighted(weight, lens.by_point[0][i]), weighted(weight, lens.by_point[1][i]),
                      weighted(weight, lens.by_point[2][i])};
      rows[kResidual][i] = weighted(weight, residuals_[axis][i]);
      R_rig_cam.apply({arm.y * by.z - arm.z * by.y, arm.z * by.x - arm.x * by.z, arm.x * by.y - arm.y * by.x},
                      &rows[kPose], i);
      R_rig_cam.apply(by, &rows[kPose + 3], i);
      rows[kFocal][i] = weighted(weight, lens.by_focal[i]);
      rows[kCentre][i] = weight;
    }
    for (int j = kCoefficients; j < first_warp_; ++j) {
#pragma GCC ivdep
      for (int i = 0; i < end; ++i) rows[j][i] = weighted(weights_[i], lens.by_coefficient[j - kCoefficients][i]);
    }
  });
}

void ShotRows::fill_warp() {
  std::array<const double*, kBatch> modes;  // Each has a shift in the target's frame for each mode.
  for (int i = 0; i < padded_; ++i) modes[i] = rig_.shape.warp_at(shot_.point(first_ + std::min(i, count_ - 1))).data();
  simd::run([this, &modes, rotation = Rotation::of(R_rig_target_.transpose())](auto) {
    const Rotation R_target_rig = rotation;
    const int end = padded_;
    std::array<std::array<BatchColumn, 3>, 2> by_target;
    for (int axis = 0; axis < 2; ++axis) {
      for (int i = 0; i < end; ++i)
        R_target_rig.apply(Triple::at(&rows_[axis][kPose + 3], i), by_target[axis].data(), i);
    }
    for (int mode = 0; mode < kWarps; ++mode) {
      BatchColumn &u = rows_[0][first_warp_ + mode], &v = rows_[1][first_warp_ + mode];
#pragma GCC ivdep
      for (int i = 0; i < end; ++i) {
        const Triple shift{modes[i][3 * mode], modes[i][3 * mode + 1], modes[i][3 * mode + 2]};
        u[i] = shift.dot(Triple::at(by_target[0].data(), i));
        v[i] = shift.dot(Triple::at(by_target[1].data(), i));
      }
    }
  });
}

int ShotRows::place_of(int axis, int column) const {
  if (column < kFocal) return column;
  if (column < kCoefficients) return kLens + 2 * (column - kFocal) + axis;
  return column < first_warp_ ? kLens + kIntrinsicCount + column - kCoefficients : kWarp + column - first_warp_;
}

ShotRows::Pair ShotRows::of(std::size_t corner) const {
  Pair pair = Pair::Zero();
  for (int axis = 0; axis < 2; ++axis) {
    for (int j = 0; j < columns_; ++j) pair(axis, place_of(axis, j)) = rows_[axis][j][corner - first_];
  }
  return pair;
}

Eigen::Matrix<double, 2, 3> ShotRows::by_target(std::size_t corner) const {
  Eigen::Matrix<double, 2, 3> by_rig;
  for (int axis = 0; axis < 2; ++axis) {
    for (int j = 0; j < 3; ++j) by_rig(axis, j) = rows_[axis][kPose + 3 + j][corner - first_];
  }
  return by_rig * R_rig_target_;
}

void ShotRows::write_gram(Gram& gram) const {
  gram.setZero();
  for (int axis = 0; axis < 2; ++axis) {
    std::array<int, kAxisColumns> places;
    for (int j = 0; j < columns_; ++j) places[j] = place_of(axis, j);
    for (int j = 0; j < columns_; ++j) {
      for (int i = j; i < columns_; ++i)
        gram(places[j], places[i]) = gram(places[i], places[j]) += grams_[axis][j * columns_ + i];
    }
  }
}

}  // namespace calibd
