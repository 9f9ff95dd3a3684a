#include "solver/procedures/arm_axis/adjust_turns.h"

#include <algorithm>

#include "solver/lm/factors.h"
#include "solver/procedures/arm/assess_arm.h"

namespace calibd::arm_axis {
namespace {

/// A few turns cannot tell the two apart, so the arm is taken to turn by a tenth of a degree for each millimetre.
ArmError arm_error_of(double shift) { return {shift, shift * kMostArmError.turn / kMostArmError.shift}; }

lm::NormalEquations marginal_of(Scene& scene) {
  TurnsProblem problem(scene);
  problem.linearise();
  return problem.marginal();
}

/// Minus the logarithm of how likely the arcs are, had the arm that error in place of the scene's.
double surprise(const Scene& scene, lm::NormalEquations equations, const ArmError& error) {
  const Vector6d change = weights_of(error) - weights_of(scene.arm_error);
  for (std::size_t i = 0; i < scene.turns.size(); ++i) {
    const Vector6d& own = scene.turns[i].error;
    equations.hessian.diagonal().segment<6>(scene.error_column(i)) += change;
    equations.gradient.segment<6>(scene.error_column(i)) += change.cwiseProduct(own);
    equations.cost += (own.dot(change.cwiseProduct(own)) - weights_of(error).array().log().sum()) / 2;
  }
  lm::Factors factors;
  if (!factors.compute(equations, Eigen::VectorXd::Zero(equations.size()))) return HUGE_VAL;
  Eigen::VectorXd step;
  factors.solve(equations.gradient, step);
  return equations.cost_after(step) + factors.log_determinant() / 2;
}

/// With so few turns, the likeliest error is often far below the true one. This is the RMS over all that they allow.
ArmError expected_arm_error(Scene& scene) {
  constexpr int kSizes = 22;
  const auto size = [](int i) { return 5e-5 * std::pow(1.4, i); };
  const lm::NormalEquations equations = marginal_of(scene);
  std::array<double, kSizes> surprises{};
  for (int i = 0; i < kSizes; ++i) surprises[i] = surprise(scene, equations, arm_error_of(size(i)));
  const double least = std::ranges::min(surprises);
  double squares = 0, sum = 0;
  for (int i = 0; i < kSizes; ++i) {
    squares += std::exp(least - surprises[i]) * size(i) * size(i);
    sum += std::exp(least - surprises[i]);
  }
  return arm_error_of(sum > 0 ? std::sqrt(squares / sum) : size(kSizes));
}

void hold_unobservable_joints(Scene& scene) {
  const auto count = static_cast<int>(scene.joint_offsets.size());
  lm::NormalEquations equations = marginal_of(scene);
  arm::hold_unobservable(equations, Scene::kJoints, count);
  for (int i = 0; i < count; ++i) {
    scene.held_joints[i] = equations.held[Scene::kJoints + i];
    if (scene.held_joints[i]) scene.joint_offsets[i] = 0;
  }
}

}  // namespace

lm::Summary adjust_turns(Scene& scene, std::span<const SeenAxis> seen, const std::stop_token& stop) {
  constexpr int kSteps = 60;
  for (std::size_t i = 0; Turn & turn : scene.turns)
    place_arcs(turn, scene.T_cam_wrist(turn), seen[i++].ray, scene.has_angles);
  const std::size_t joints = scene.kinematics != nullptr ? scene.kinematics->joints.size() : 0;
  const double noise_px = scene.noise_px;
  scene.arm_error = arm_error_of(0.003);
  scene.noise_px += 0.003 * scene.lens->central_focal_length().x();
  adjust(scene, kSteps / 4, stop);
  scene.noise_px = noise_px;
  adjust(scene, kSteps, stop);
  scene.noise_px = drop_misfits(scene);

  lm::Summary summary;
  for (int round = 0; round < 2 && !stop.stop_requested(); ++round) {
    scene.arm_error = expected_arm_error(scene);
    if (joints > 0) hold_unobservable_joints(scene);
    summary = adjust(scene, kSteps, stop);
  }
  return summary;
}

}  // namespace calibd::arm_axis
