#include "solver/vision/marker_bows.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace calibd::vision {
namespace {

constexpr Eigen::Index kGrid = 5, kPlaces = kGrid * kGrid;

Eigen::Vector2f grid_place(Eigen::Index i) {
  const Eigen::Index row = i / kGrid;
  return Eigen::Vector2f(i % kGrid, row) * 2 / (kGrid - 1) - Eigen::Vector2f::Ones();
}

/// From the shifts of the grid's places to the bows that, with a change of perspective, explain them best.
Eigen::MatrixXf shifts_to_bows() {
  Eigen::MatrixXf design = Eigen::MatrixXf::Zero(2 * kPlaces, Bows::SizeAtCompileTime + 8);
  for (Eigen::Index i = 0; i < kPlaces; ++i) {
    const Eigen::Vector2f at = grid_place(i);
    for (Eigen::Index axis = 0; axis < 2; ++axis) {
      auto row = design.row(2 * i + axis);
      row.segment<kBowShapes>(kBowShapes * axis) = bow_shapes(at);
      row.segment<3>(Bows::SizeAtCompileTime + 3 * axis) << at.x(), at.y(), 1;
      row.tail<2>() = at[axis] * at;
    }
  }
  const Eigen::MatrixXf normal = design.transpose() * design, right = design.transpose();
  return normal.llt().solve(right).topRows(Bows::SizeAtCompileTime);
}

}  // namespace

Eigen::Matrix<float, Bows::SizeAtCompileTime, kLensModes> lens_bows(const Quad& quad,
                                                                    const Eigen::Vector2f& image_size) {
  constexpr float kCubic = 0.3F, kQuintic = 0.8F, kOffCentre = 0.03F;  // With half the diagonal as the unit.
  static const Eigen::MatrixXf to_bows = shifts_to_bows();
  const Eigen::Matrix3f to_pixels = quad.homography();
  const float unit = image_size.norm() / 2;

  Eigen::Matrix<float, 2 * kPlaces, kLensModes> shifts;
  for (Eigen::Index i = 0; i < kPlaces; ++i) {
    const Eigen::Vector2f at = grid_place(i), pixel = mapped(to_pixels, at), r = (pixel - image_size / 2) / unit;
    const Eigen::Matrix2f slope = (to_pixels.topLeftCorner<2, 2>() - pixel * to_pixels.row(2).head<2>()) /
                                  to_pixels.row(2).dot(Eigen::Vector3f(at.x(), at.y(), 1));
    const float rr = r.squaredNorm();
    Eigen::Matrix<float, 2, kLensModes> modes;
    modes << kCubic * rr * r, kQuintic * rr * rr * r,
        kOffCentre * (rr * Eigen::Matrix2f::Identity() + 2 * r * r.transpose()), kQuintic * rr * rr * rr * r,
        kOffCentre * rr * (rr * Eigen::Matrix2f::Identity() + 4 * r * r.transpose());
    shifts.middleRows<2>(2 * i) = unit * slope.inverse() * modes;
  }
  return to_bows.lazyProduct(shifts);
}

}  // namespace calibd::vision
