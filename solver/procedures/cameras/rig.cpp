#include "solver/procedures/cameras/rig.h"

#include <Eigen/Geometry>

#include "solver/procedures/cameras/shot_rows.h"

namespace calibd {

LensBelief LensBelief::about(const Lens& lens) {
  LensBelief belief{lens.parameters(), LensParameters::Constant(0.3)};
  belief.sigma.head<kIntrinsicCount>() << 0.3 * lens.parameters().head<2>(),
      Eigen::Vector2d::Constant(0.05 * lens.resolution().diagonal());
  return belief;
}

void Lag::renumber(const Symmetry& turn) {
  motion = turn.motion * motion * turn.motion.inverse();
  const Eigen::Vector3d spin = turn.motion.rotation * rate.head<3>(), shift = turn.motion.rotation * rate.tail<3>();
  rate << spin, shift - spin.cross(turn.motion.translation);
}

bool Rig::has_lags(int camera) const {
  return std::ranges::any_of(views, [&](const View& view) {
    return std::ranges::any_of(view.shots, [&](const Shot& shot) { return shot.camera == camera && shot.lag; });
  });
}

int View::shots_used() const {
  return static_cast<int>(std::ranges::count_if(shots, [](const Shot& shot) { return shot.kept_count() > 0; }));
}

std::vector<double> Rig::squared_errors(const View& view, const Shot& shot) const {
  std::vector<double> all(shot.kept.size());
  for (ShotErrors errors(*this, view, shot); errors.next();) std::ranges::copy(errors.squared(), &all[errors.first()]);
  return all;
}

double Rig::squared_error(const View& view, const Shot& shot) const {
  double sum = 0;
  for (ShotErrors errors(*this, view, shot); errors.next();) {
    for (std::size_t corner = errors.first(); const double error : errors.squared())
      sum += shot.kept[corner++] ? error : 0;
  }
  return sum;
}

Rig Rig::only(int camera) const {
  Rig single{{cameras[camera]}, shape.frozen(), {}};
  single.cameras[0].T_cam_rig = {};
  single.cameras[0].clock_offset = 0;
  for (const View& view : views) {
    for (const Shot& shot : view.shots) {
      if (shot.camera == camera)
        single.views.push_back({T_cam_target(view, shot), {{0, shot.sighting, shot.numbering, shot.kept}}});
    }
  }
  return single;
}

std::vector<Fit> Rig::fits() const {
  std::vector<Fit> fits(cameras.size());
  for (const View& view : views) {
    for (const Shot& shot : view.shots) {
      Fit& fit = fits[shot.camera];
      const int kept = shot.kept_count();
      fit.views_used += kept > 0 ? 1 : 0;
      fit.points_used += kept;
      fit.points_rejected += static_cast<int>(shot.kept.size()) - kept;
      fit.squared_error += squared_error(view, shot);
    }
  }
  return fits;
}

double Rig::widest_angle(int camera) const {
  double least_cosine = 1;
  for (const View& view : views) {
    for (const Shot& shot : view.shots) {
      if (shot.camera != camera) continue;
      const Pose pose = T_cam_target(view, shot);
      for (std::size_t i = 0; i < shot.kept.size(); ++i) {
        if (shot.kept[i])
          least_cosine = std::min(least_cosine, (pose * shape.points()[shot.point(i)]).normalized().z());
      }
    }
  }
  return std::acos(std::max(least_cosine, -1.0));
}

double Rig::redundancy() const {
  double residuals = 0, parameters = static_cast<double>(shape.parameter_count()) - 6;
  for (const RigCamera& camera : cameras) parameters += camera.model->parameter_count() + 6;
  for (const View& view : views) {
    parameters += view.shots_used() > 0 ? 6 : 0;
    for (const Shot& shot : view.shots) residuals += 2 * shot.kept_count();
  }
  return std::max(1 - parameters / std::max(residuals, 1.0), 0.01);
}

}  // namespace calibd
