#include "solver/procedures/arm_axis/turns_problem.h"

#include <algorithm>

#include "solver/lm/loss.h"
#include "solver/procedures/arm/assess_arm.h"

namespace calibd::arm_axis {
namespace {

constexpr lm::Loss kLoss{lm::Loss::Kind::kCauchy, 4};  // In sigmas.

/// How far a sample is from its point.
struct Miss {
  Miss(const Lens& lens, const Pose& T_cam_wrist, const Eigen::Vector3d& point, const Sample& sample) {
    const double cosine = std::cos(sample.angle), sine = std::sin(sample.angle);
    turned = T_cam_wrist.rotation * Eigen::Matrix3d{{cosine, -sine, 0}, {sine, cosine, 0}, {0, 0, 1}};
    arm = turned * point;
    LensJacobians slopes;
    Eigen::Vector2d pixel;
    const Eigen::Vector3d seen = T_cam_wrist.translation + arm;
    if (seen.dot(sample.ray) <= 0 || !lens.model().project(lens.parameters(), seen, pixel, &slopes)) return;
    px = pixel - sample.pixel;
    by_shift = slopes.by_point;
    by_angle = by_shift * T_cam_wrist.rotation.col(2).cross(arm);
  }

  Eigen::Matrix3d turned;
  Eigen::Vector3d arm;  // From the wrist to the point, along the camera's axes.
  Eigen::Vector2d px = Eigen::Vector2d::Constant(1e3), by_angle = Eigen::Vector2d::Zero();
  Eigen::Matrix<double, 2, 3> by_shift = Eigen::Matrix<double, 2, 3>::Zero();
};

/// Slides each sample's angle to the nearest place on its circle.
void slide_angles(Scene& scene) {
  constexpr double kLongestStep = 0.3;
  for (Turn& turn : scene.turns) {
    const Pose T_cam_wrist = scene.T_cam_wrist(turn);
    for (Arc& arc : turn.arcs) {
      for (Sample& sample : arc.samples) {
        for (int i = 0; i < 3; ++i) {
          const Miss miss(*scene.lens, T_cam_wrist, arc.point, sample);
          // The error itself damps the step, which at the tip of a thin ellipse would overshoot.
          const double curvature = miss.by_angle.squaredNorm() + miss.px.norm() * (miss.by_shift * miss.arm).norm() / 4;
          sample.angle -= std::clamp(miss.by_angle.dot(miss.px) / (curvature + 1e-9), -kLongestStep, kLongestStep);
        }
      }
    }
  }
}

std::size_t count_arcs(const Scene& scene) {
  std::size_t count = 0;
  for (const Turn& turn : scene.turns) count += turn.arcs.size();
  return count;
}

/// An arc's equations in its point and in the wrist's pose, in that order.
struct ArcEquations {
  Eigen::Matrix<double, 9, 9> hessian = Eigen::Matrix<double, 9, 9>::Zero();
  Eigen::Matrix<double, 9, 1> gradient = Eigen::Matrix<double, 9, 1>::Zero();
  double cost = 0;
};

ArcEquations equations_of(const Scene& scene, const Pose& T_cam_wrist, const Arc& arc) {
  const double variance = scene.noise_px * scene.noise_px;
  ArcEquations sums;
  for (const Sample& sample : arc.samples) {
    const Miss miss(*scene.lens, T_cam_wrist, arc.point, sample);
    Eigen::Matrix<double, 2, 9> rows;
    rows << miss.by_shift * miss.turned, -miss.by_shift * skew(miss.arm), miss.by_shift;
    if (!scene.has_angles) {
      const Eigen::Vector2d along = miss.by_angle.normalized();
      rows -= along * (along.transpose() * rows);
    }
    const double squared = miss.px.squaredNorm() / variance, weight = kLoss.weight(squared) / variance;
    sums.hessian += weight * rows.transpose().lazyProduct(rows);
    sums.gradient += weight * rows.transpose() * miss.px;
    sums.cost += kLoss(squared) / 2;
  }
  if (!scene.has_angles) {  // Where on its circle the point lies then means nothing.
    const Eigen::Vector3d round = Eigen::Vector3d::UnitZ().cross(arc.point).normalized();
    sums.hessian.topLeftCorner<3, 3>() += sums.hessian.topLeftCorner<3, 3>().trace() * round * round.transpose();
  }
  return sums;
}

}  // namespace

Pose Scene::T_cam_wrist(const Turn& turn) const {
  const Pose reported =
      kinematics != nullptr ? kinematics->T_base_tool(turn.joints + joint_offsets) : turn.T_base_wrist;
  return T_base_cam.inverse() * reported.moved(turn.error);
}

std::vector<double> Scene::squared_errors(const Turn& turn, const Arc& arc) const {
  const Pose pose = T_cam_wrist(turn);
  std::vector<double> errors;
  errors.reserve(arc.samples.size());
  for (const Sample& sample : arc.samples) errors.push_back(Miss(*lens, pose, arc.point, sample).px.squaredNorm());
  return errors;
}

Vector6d weights_of(const ArmError& error) {
  const auto [shift, turn] = error;
  return (Vector6d() << turn, turn, turn, shift, shift, shift).finished().cwiseAbs2().cwiseInverse();
}

TurnsProblem::TurnsProblem(Scene& scene)
    : scene_(scene), start_(scene.T_base_cam), system_(scene.size(), count_arcs(scene)), trial_(scene) {
  std::vector<bool>& held = system_.shared.held;
  std::copy(scene.held_joints.begin(), scene.held_joints.end(), held.begin() + Scene::kJoints);
  std::fill(held.begin() + scene.error_column(0), held.end(), scene.arm_error.shift == 0);
  if (!scene.has_angles) slide_angles(scene_);
}

void TurnsProblem::add_arcs(std::size_t first, std::size_t count, System& system) const {
  const Eigen::Matrix3d axes = scene_.T_base_cam.rotation.transpose();
  // A turn meets the parameters that all have in common, and of the arm's errors only its own.
  const Eigen::Index common = scene_.error_column(0);
  Eigen::Matrix<double, 6, Eigen::Dynamic> by_common = Eigen::MatrixXd::Zero(6, common);
  lm::NormalEquations& shared = system.shared;
  std::size_t index = 0;
  for (std::size_t i = 0; i < scene_.turns.size(); ++i) {
    const Turn& turn = scene_.turns[i];
    const Pose T_cam_wrist = scene_.T_cam_wrist(turn);
    const Matrix6d by_error = arm::effect(axes, T_cam_wrist.translation, T_cam_wrist.translation);
    const Eigen::Index error = scene_.error_column(i);
    by_common.leftCols<6>() = -arm::effect(axes, Eigen::Vector3d::Zero(), T_cam_wrist.translation);
    if (scene_.kinematics != nullptr) {
      by_common.middleCols(Scene::kJoints, scene_.joint_offsets.size()) =
          by_error.lazyProduct(scene_.kinematics->jacobian(turn.joints + scene_.joint_offsets));
    }

    Matrix6d hessian = Matrix6d::Zero();
    Vector6d gradient = Vector6d::Zero();
    for (const Arc& arc : turn.arcs) {
      if (index++ % count != first) continue;
      const ArcEquations own = equations_of(scene_, T_cam_wrist, arc);
      System::Block& block = system.blocks[(index - 1) / count];
      block.hessian = own.hessian.topLeftCorner<3, 3>();
      block.gradient = own.gradient.head<3>();
      block.coupling.leftCols(common) = own.hessian.topRightCorner<3, 6>().lazyProduct(by_common);
      block.coupling.middleCols<6>(error) = own.hessian.topRightCorner<3, 6>() * by_error;
      hessian += own.hessian.bottomRightCorner<6, 6>();
      gradient += own.gradient.tail<6>();
      shared.cost += own.cost;
    }
    const Eigen::Matrix<double, 6, Eigen::Dynamic> weighted = hessian.lazyProduct(by_common);
    shared.gradient.head(common) += by_common.transpose().lazyProduct(gradient);
    shared.gradient.segment<6>(error) += by_error.transpose() * gradient;
    shared.hessian.topLeftCorner(common, common) += by_common.transpose().lazyProduct(weighted);
    shared.hessian.block(error, 0, 6, common) += by_error.transpose().lazyProduct(weighted);
    shared.hessian.block(0, error, common, 6) += weighted.transpose().lazyProduct(by_error);
    shared.hessian.block<6, 6>(error, error) += by_error.transpose() * hessian * by_error;
  }
}

void TurnsProblem::add_priors(const Scene& at, lm::NormalEquations& shared) const {
  // Far too wide to bend a result, it keeps what the turns leave free within a vehicle's size.
  const Vector6d moved = move_between(start_, at.T_base_cam);
  for (int axis = 0; axis < 6; ++axis) shared.add_prior(axis, moved[axis], 0.5);
  for (int i = 0; i < at.joint_offsets.size(); ++i)
    shared.add_prior(Scene::kJoints + i, at.joint_offsets[i], arm::kOffsetSigma);
  for (std::size_t i = 0; i < at.turns.size() && at.arm_error.shift > 0; ++i) {
    for (int axis = 0; axis < 6; ++axis)
      shared.add_prior(at.error_column(i) + axis, at.turns[i].error[axis],
                       axis < 3 ? at.arm_error.turn : at.arm_error.shift);
  }
}

double TurnsProblem::linearise() {
  system_.clear();
  add_arcs(0, 1, system_);
  add_priors(scene_, system_.shared);
  return system_.shared.cost;
}

double TurnsProblem::try_step() {
  const Eigen::VectorXd& step = system_.shared_step;
  trial_ = scene_;
  trial_.T_base_cam = trial_.T_base_cam.moved(step.head<6>());
  trial_.joint_offsets += step.segment(Scene::kJoints, trial_.joint_offsets.size());
  for (std::size_t i = 0, block = 0; i < trial_.turns.size(); ++i) {
    trial_.turns[i].error += step.segment<6>(trial_.error_column(i));
    for (Arc& arc : trial_.turns[i].arcs) arc.point += system_.blocks[block++].step;
  }
  if (!trial_.has_angles) slide_angles(trial_);

  lm::NormalEquations sums(trial_.size());
  add_priors(trial_, sums);
  for (const Turn& turn : trial_.turns) {
    for (const Arc& arc : turn.arcs) {
      for (const double error : trial_.squared_errors(turn, arc))
        sums.cost += kLoss(error / std::pow(trial_.noise_px, 2)) / 2;
    }
  }
  return sums.cost;
}

lm::NormalEquations TurnsProblem::evidence_of(std::size_t first, std::size_t count) const {
  System part(scene_.size(), (system_.blocks.size() + count - 1 - first) / count);
  part.shared.held = system_.shared.held;
  add_arcs(first, count, part);
  return part.marginal();
}

lm::Summary adjust(Scene& scene, int iterations, const std::stop_token& stop) {
  TurnsProblem problem(scene);
  return lm::minimise(problem, {.max_iterations = iterations,
                                .initial_damping = 1e-6,
                                .relative_tolerance = 2e-5,
                                .absolute_tolerance = 0.02,
                                .stop = stop});
}

}  // namespace calibd::arm_axis
