#include "daemon/ctl/rectification.h"

#include "daemon/ctl/formats/image_codecs.h"

namespace calibd::ctl {
namespace {

Lens pinhole(const Eigen::Vector2d& focal_length, const Eigen::Vector2d& centre, Resolution resolution) {
  LensParameters parameters = LensParameters::Zero();
  parameters.head<kIntrinsicCount>() << focal_length, centre;
  return {*find_lens_model("pinhole-radtan"), parameters, resolution};
}

}  // namespace

Lens pinhole_for(const Lens& lens, double zoom) {
  return pinhole(zoom * lens.central_focal_length(), lens.parameters().segment<2>(2), lens.resolution());
}

Result<Rectification> rectify(const Lens& first, const Lens& second, const Pose& T_second_first, double zoom) {
  const Pose T_first_second = T_second_first.inverse();
  const Eigen::Vector3d baseline = T_first_second.translation,
                        ahead = Eigen::Vector3d::UnitZ() + T_first_second.rotation.col(2);
  if (baseline.norm() < 1e-6 || ahead.norm() < 2 * std::cos(30 * kDegree) ||
      std::abs(baseline.normalized().dot(ahead.normalized())) > std::sin(45 * kDegree))
    return bad_input("they do not stand side by side and look the same way, within 60°");

  // The baseline keeps the sense that it has in the first camera, so that its image stays upright.
  const int along = std::abs(baseline.y()) > std::abs(baseline.x()) ? 1 : 0;
  Eigen::Matrix3d axes;
  axes.col(along) = std::copysign(1.0, baseline[along]) * baseline.normalized();
  axes.col(2) = (ahead - ahead.dot(axes.col(along)) * axes.col(along)).normalized();
  axes.col(1 - along) = along == 0 ? axes.col(2).cross(axes.col(0)) : axes.col(1).cross(axes.col(2));
  const Pose T_rectified_first{axes.transpose()};
  Pose T_rectified_second = T_rectified_first * T_first_second;
  T_rectified_second.translation[1 - along] = T_rectified_second.translation.z() = 0;

  const double focal_length = zoom * std::min(first.central_focal_length().mean(),
                                              second.central_focal_length().mean() * first.resolution().diagonal() /
                                                  second.resolution().diagonal());
  const Eigen::Vector2d middle = Eigen::Vector2d(first.resolution().width - 1, first.resolution().height - 1) / 2;
  return Rectification{pinhole(Eigen::Vector2d::Constant(focal_length), middle, first.resolution()),
                       {T_rectified_first, T_rectified_second}};
}

Warp::Warp(const Lens& from, const Lens& to, const Eigen::Matrix3d& R_to_from) : resolution_(to.resolution()) {
  const LensParameters& k = to.parameters();
  const Eigen::Vector2d last(from.resolution().width - 1, from.resolution().height - 1);
  sources_.reserve(resolution_.pixels());
  for (int v = 0; v < resolution_.height; ++v) {
    for (int u = 0; u < resolution_.width; ++u) {
      const auto source =
          from.project(R_to_from.transpose() * Eigen::Vector3d((u - k[2]) / k[0], (v - k[3]) / k[1], 1));
      const bool is_seen = source && from.resolution().contains(source->x(), source->y());
      sources_.push_back(is_seen ? Eigen::Vector2f(source->cwiseMax(0).cwiseMin(last).cast<float>())
                                 : Eigen::Vector2f(-1, -1));
    }
  }
}

GreyImage Warp::operator()(const GreyImage& image) const {
  GreyImage result = GreyImage::black(resolution_, image.bits);
  const auto [width, height] = image.resolution;
  for (std::size_t i = 0; i < sources_.size(); ++i) {
    const float u = sources_[i].x(), v = sources_[i].y();
    if (u < 0) continue;
    const int left = std::min(static_cast<int>(u), width - 2), top = std::min(static_cast<int>(v), height - 2);
    const auto along_row = [&](std::size_t row) {
      return std::lerp(1.0 * image.at(row * width + left), 1.0 * image.at(row * width + left + 1), double{u} - left);
    };
    const auto value = std::lround(std::lerp(along_row(top), along_row(top + 1), double{v} - top));
    put_sample(result, i, static_cast<int>(value));
  }
  return result;
}

}  // namespace calibd::ctl
