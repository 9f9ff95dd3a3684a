#include "solver/procedures/cameras/rig_problem.h"

#include <algorithm>
#include <cmath>

#include "solver/geometry/lens_prior.h"

namespace calibd {
namespace {

constexpr int kResidual = ShotRows::kResidual, kPose = ShotRows::kPose, kWarp = ShotRows::kWarp,
              kLens = ShotRows::kLens, kWarps = TargetShape::kWarps;

constexpr double kClockSigma = 0.1;    // s. It matters only where the target stands still.
constexpr double kMostKeptSums = 2e5;  // Numbers, in all groups together.

std::vector<Eigen::Index> lay_out(const Rig& rig) {
  std::vector<Eigen::Index> starts = {0};
  for (const RigCamera& camera : rig.cameras) starts.push_back(starts.back() + camera.model->parameter_count() + 7);
  return starts;
}

/// Views turn about the target's middle, which keeps their turn and their shift nearly independent.
const Eigen::Vector3d& pivot_of(const Rig& rig) { return rig.shape.target().spread().T_points_plane.translation; }

/// Where each run of views that are alike begins, and then the end. To leave out one view of such a run would prove
/// nothing, since the others stand in for it.
std::vector<std::size_t> runs_of_alike_views(const Rig& rig) {
  const auto are_alike = [&](const View& a, const View& b) {
    return std::ranges::any_of(a.shots, [&](const Shot& shot) {
      const auto other = std::ranges::find(b.shots, shot.camera, &Shot::camera);
      return other != b.shots.end() && image_motion(*shot.sighting, *other->sighting) <
                                           kAlike * rig.cameras[shot.camera].seen->resolution.diagonal();
    });
  };
  std::vector<std::size_t> starts;
  for (std::size_t i = 0; i < rig.views.size(); ++i) {
    if (starts.empty() || !are_alike(rig.views[starts.back()], rig.views[i])) starts.push_back(i);
  }
  starts.push_back(rig.views.size());
  return starts;
}

double belief_cost(const RigCamera& camera) {
  if (!camera.belief) return 0;
  return (camera.parameters - camera.belief->mean).cwiseQuotient(camera.belief->sigma).squaredNorm() / 2;
}

/// Adds a block that lies off the diagonal, and its mirror image.
template <class Block>
void add_mirrored(Eigen::MatrixXd& matrix, Eigen::Index first, Eigen::Index second, const Block& block) {
  matrix.block(first, second, block.rows(), block.cols()) += block;
  matrix.block(second, first, block.cols(), block.rows()) += block.transpose();
}

}  // namespace

RigProblem::RigProblem(Rig& rig, lm::Loss loss)
    : rig_(rig),
      trial_(rig),
      loss_(loss),
      lens_index_(lay_out(rig)),
      system_(shape_index() + rig.shape.parameter_count(), rig.views.size()),
      group_starts_{0, rig.views.size()} {
  hold(pose_index(0), pose_index(0) + 6);
  for (int camera = 0; camera < std::ssize(rig.cameras); ++camera)
    system_.shared.held[clock_index(camera)] = !rig.has_lags(camera);
}

void RigProblem::hold(Eigen::Index first, Eigen::Index end) {
  std::fill(system_.shared.held.begin() + first, system_.shared.held.begin() + end, true);
}

double RigProblem::linearise() {
  system_.clear();
  for (std::size_t group = 0; group + 1 < group_starts_.size(); ++group) {
    System::Block* blocks = system_.blocks.data() + group_starts_[group];
    if (group_sums_.empty()) {
      add_group(group, system_.shared, blocks);
    } else {
      group_sums_[group].clear();
      add_group(group, group_sums_[group], blocks);
      system_.shared += group_sums_[group];
    }
  }
  for (int camera = 0; camera < std::ssize(rig_.cameras); ++camera) {
    const RigCamera& own = rig_.cameras[camera];
    add_lens_prior(*own.model, own.parameters, system_.shared, lens_index(camera));
    system_.shared.add_prior(clock_index(camera), own.clock_offset, kClockSigma);
    for (int i = 0; own.belief && i < own.model->parameter_count(); ++i) {
      system_.shared.add_prior(lens_index(camera) + i, own.parameters[i] - own.belief->mean[i], own.belief->sigma[i]);
    }
  }
  rig_.shape.add_priors(system_.shared, shape_index());
  return system_.shared.cost;
}

void RigProblem::add_group(std::size_t group, lm::NormalEquations& shared, System::Block* blocks) {
  for (std::size_t i = group_starts_[group]; i < group_starts_[group + 1]; ++i)
    add_view(rig_.views[i], shared, *blocks++);
}

void RigProblem::add_view(const View& view, lm::NormalEquations& shared, System::Block& block) {
  for (const Shot& shot : view.shots) {
    shot_.coupling.setZero(6, shared.size());
    add_points(view, shot, shared);

    const int count = rig_.cameras[shot.camera].model->parameter_count();
    const Eigen::Index lens = lens_index(shot.camera), shape = shape_index();
    shared.hessian.block(lens, lens, count, count) += gram_.block(kLens, kLens, count, count);
    shared.gradient.segment(lens, count) += gram_.col(kResidual).segment(kLens, count);
    shot_.coupling.middleCols(lens, count) = gram_.block(kPose, kLens, 6, count);
    if (rig_.shape.warps()) {
      shared.hessian.block<kWarps, kWarps>(shape, shape) += gram_.block<kWarps, kWarps>(kWarp, kWarp);
      add_mirrored(shared.hessian, shape, lens, gram_.block(kWarp, kLens, kWarps, count));
      shared.gradient.segment<kWarps>(shape) += gram_.block<kWarps, 1>(kWarp, kResidual);
      shot_.coupling.middleCols<kWarps>(shape) = gram_.block<6, kWarps>(kPose, kWarp);
    }
    shot_.hessian = gram_.block<6, 6>(kPose, kPose);
    shot_.gradient = gram_.block<6, 1>(kPose, kResidual);

    if (shot.lag) add_clock(view, *shot.lag, shot.camera, shared);
    block.hessian += shot_.hessian;
    block.gradient += shot_.gradient;
    block.coupling += shot_.coupling;
    if (shot.camera > 0) add_camera_pose(view, shot.camera, shot_, shared, block);
  }
}

void RigProblem::add_points(const View& view, const Shot& shot, lm::NormalEquations& shared) {
  ShotRows rows(rig_, view, shot, loss_, view.T_rig_target * pivot_of(rig_));
  while (rows.next()) {
    shared.cost += rows.cost();
    add_locals(shot, rows, shared);
  }
  rows.write_gram(gram_);
}

void RigProblem::add_locals(const Shot& shot, const ShotRows& rows, lm::NormalEquations& shared) {
  const TargetShape& shape = rig_.shape;
  const bool is_free = shape.kind() == TargetShape::Kind::kFree && !shot.sighting->unanchored;
  if (!is_free && shape.kind() != TargetShape::Kind::kSurveyed) return;
  for (std::size_t corner = rows.first(); corner < rows.end(); ++corner) {
    const int point = shot.point(corner);
    if (is_free) {
      add_local<3>(shot.camera, TargetShape::first_parameter_of(point), rows.by_target(corner), rows.of(corner),
                   shared);
    } else if (const auto first = shape.marker_parameters_of(point)) {
      add_local<TargetShape::kPerMarker>(shot.camera, *first, rows.by_target(corner) * shape.by_marker(point),
                                         rows.of(corner), shared);
    }
  }
}

// A free point or a loose marker meets only its own rows, so its products go straight to their places.
template <int kSize>
void RigProblem::add_local(int camera, Eigen::Index first, const Eigen::Matrix<double, 2, kSize>& jacobian,
                           const ShotRows::Pair& rows, lm::NormalEquations& shared) {
  const Eigen::Index at = shape_index() + first;
  const int count = rig_.cameras[camera].model->parameter_count();
  const Eigen::Matrix<double, kSize, 2> left = jacobian.transpose();
  shared.hessian.block<kSize, kSize>(at, at) += left * jacobian;
  shared.gradient.segment<kSize>(at) += left * rows.col(kResidual);
  add_mirrored(shared.hessian, at, lens_index(camera), left.lazyProduct(rows.middleCols(kLens, count)));
  if (rig_.shape.warps())
    add_mirrored(shared.hessian, at, shape_index(), left.lazyProduct(rows.middleCols<kWarps>(kWarp)));
  shot_.coupling.middleCols<kSize>(at) += rows.middleCols<6>(kPose).transpose() * jacobian;
}

// To one shot, a later time looks like a move of the target, so the clock's products follow from the view's.
void RigProblem::add_clock(const View& view, const Lag& lag, int camera, lm::NormalEquations& shared) {
  const Eigen::Matrix3d& rotation = view.T_rig_target.rotation;
  Vector6d view_by_clock;
  view_by_clock << rotation * lag.rate.head<3>(),
      rotation * (skew(lag.rate.head<3>()) * pivot_of(rig_) + lag.rate.tail<3>());

  const Eigen::Index at = clock_index(camera);
  add_mirrored(shared.hessian, at, 0, view_by_clock.transpose().lazyProduct(shot_.coupling));
  shot_.coupling.col(at) = shot_.hessian * view_by_clock;
  shared.hessian(at, at) += view_by_clock.dot(shot_.coupling.col(at));
  shared.gradient[at] += view_by_clock.dot(shot_.gradient);
}

// To one shot, a move of its camera looks like a move of the target. So the camera's products follow from the view's,
// once for the shot and not for each point.
void RigProblem::add_camera_pose(const View& view, int camera, const System::Block& shot, lm::NormalEquations& shared,
                                 System::Block& block) const {
  const Eigen::Matrix3d R_rig_cam = rig_.cameras[camera].T_cam_rig.rotation.transpose();
  Matrix6d view_by_camera;
  view_by_camera << R_rig_cam, Eigen::Matrix3d::Zero(),  //
      -skew(view.T_rig_target * pivot_of(rig_)) * R_rig_cam, R_rig_cam;

  const Eigen::Index at = pose_index(camera);
  add_mirrored(shared.hessian, at, 0, view_by_camera.transpose().lazyProduct(shot.coupling));
  shared.hessian.block<6, 6>(at, at) += view_by_camera.transpose() * shot.hessian * view_by_camera;
  shared.gradient.segment<6>(at) += view_by_camera.transpose() * shot.gradient;
  block.coupling.middleCols<6>(at) += shot.hessian * view_by_camera;
}

double RigProblem::try_step() {
  const Eigen::VectorXd& step = system_.shared_step;
  trial_.cameras = rig_.cameras;
  trial_.shape = rig_.shape;
  trial_.shape.move(step.tail(rig_.shape.parameter_count()));
  double cost = 2 * trial_.shape.prior_cost();

  for (int i = 0; i < std::ssize(rig_.cameras); ++i) {
    RigCamera& camera = trial_.cameras[i];
    const int count = camera.model->parameter_count();
    camera.parameters.head(count) += step.segment(lens_index(i), count);
    camera.T_cam_rig = camera.T_cam_rig.moved(step.segment<6>(pose_index(i)));
    camera.clock_offset += step[clock_index(i)];
    cost += 2 * (lens_prior_cost(*camera.model, camera.parameters) + belief_cost(camera)) +
            std::pow(camera.clock_offset / kClockSigma, 2);
  }
  for (std::size_t i = 0; i < rig_.views.size(); ++i) {
    View& view = trial_.views[i];
    view.T_rig_target = rig_.views[i].T_rig_target.moved(system_.blocks[i].step, pivot_of(rig_));
    for (std::size_t j = 0; j < view.shots.size(); ++j) {
      Shot& shot = view.shots[j];
      if (const auto& lag = rig_.views[i].shots[j].lag; lag && shot.lag)
        shot.lag->motion = lag->motion_after(step[clock_index(shot.camera)]);
      for (ShotErrors errors(trial_, view, shot); errors.next();) cost += 2 * errors.cost(loss_);
    }
  }
  return cost / 2;
}

void RigProblem::group_views(std::size_t groups) {
  const std::vector<std::size_t> starts = runs_of_alike_views(rig_);
  const std::size_t runs = starts.size() - 1;
  groups = std::min(groups, runs);
  group_starts_ = {0};
  for (std::size_t i = 1; i <= groups; ++i) group_starts_.push_back(starts[i * runs / groups]);

  const Eigen::Index size = system_.shared.size();
  group_sums_.clear();
  if (static_cast<double>(groups) * std::pow(size, 2) <= kMostKeptSums)
    group_sums_.assign(groups, lm::NormalEquations(size));
}

RigProblem::System RigProblem::system_of(std::size_t group) {
  System part(system_.shared.size(), group_starts_[group + 1] - group_starts_[group]);
  if (group_sums_.empty()) {
    add_group(group, part.shared, part.blocks.data());
  } else {
    part.shared = group_sums_[group];
    std::copy_n(&system_.blocks[group_starts_[group]], part.blocks.size(), part.blocks.begin());
  }
  part.shared.held = system_.shared.held;
  return part;
}

LeftOut RigProblem::leave_out_groups(Parts* parts) {
  const auto marginal_of = [&](std::size_t group) {
    lm::NormalEquations marginal = system_of(group).marginal();
    if (parts != nullptr) {
      parts->equations.push_back(marginal.head(shape_index()));
      parts->first_views.push_back(group_starts_[group]);
    }
    return marginal;
  };
  double points = 0;
  for (const View& view : rig_.views) {
    for (const Shot& shot : view.shots) points += shot.kept_count();
  }
  // Residuals below the noise's floor prove nothing: a target shrunk to a dot fits perfectly with any lens.
  const double variance_factor = std::max(system_.shared.cost / (points * rig_.redundancy()), 1.0);
  return leave_out(system_.marginal(), group_starts_.size() - 1, marginal_of, variance_factor);
}

}  // namespace calibd
