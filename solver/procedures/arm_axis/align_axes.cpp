#include "solver/procedures/arm_axis/align_axes.h"

#include "solver/lm/dense_problem.h"
#include "solver/median.h"

namespace calibd::arm_axis {
namespace {

using Eigen::Vector3d;
constexpr double kUsualRange = 0.8;

Vector3d direction_of(const Pose& T_cam_wrist, const SeenAxis& seen, bool is_signed) {
  const Vector3d direction = T_cam_wrist.rotation.col(2);
  return is_signed || direction.dot(seen.direction) > 0 ? direction : Vector3d(-direction);
}

/// In angles. Where an axis lies in the image is known far better than how it leans towards the camera.
class AxesProblem final : public lm::DenseProblem {
 public:
  AxesProblem(const Scene& scene, std::span<const SeenAxis> seen, const Pose& T_cam_base)
      : DenseProblem(Vector6d::Zero(), static_cast<int>(seen.size()), kRows, lm::Loss::cauchy(0.02)),
        scene_(scene),
        seen_(seen),
        start_(T_cam_base) {
    for (int axis = 3; axis < 6; ++axis) set_prior(axis, 0, 300);
  }

  Pose T_cam_base() const { return start_.moved(estimate()); }

 private:
  static constexpr int kRows = 8;

  Eigen::Matrix<double, kRows, 1> misses(const Vector6d& step, int turn) const {
    constexpr double kLean = 0.2, kNearTheTool = 0.01;
    const SeenAxis& seen = seen_[turn];
    const Pose T_cam_wrist = start_.moved(step) * scene_.turns[turn].T_base_wrist;
    const Vector3d direction = direction_of(T_cam_wrist, seen, scene_.has_angles);
    const Vector3d towards = T_cam_wrist.translation.normalized(), normal = seen.ray.cross(seen.direction);
    Eigen::Matrix<double, kRows, 1> all;
    all << seen.ray.cross(direction).dot(towards), normal.dot(direction), kLean * (direction - seen.direction),
        kNearTheTool * (towards - seen.ray);
    return all;
  }

  void evaluate(const Eigen::VectorXd& x, int block, Eigen::VectorXd& residual,
                Eigen::MatrixXd* jacobian) const override {
    constexpr double kStep = 1e-7;
    residual = misses(x, block);
    for (int i = 0; jacobian != nullptr && i < 6; ++i)
      jacobian->col(i) = (misses(Vector6d(x) + kStep * Vector6d::Unit(i), block) - residual) / kStep;
  }

  const Scene& scene_;
  std::span<const SeenAxis> seen_;
  Pose start_;
};

/// Two directions give the rotation. The wrists are put at an ordinary range, where the arcs were seen.
Pose start_from(const Scene& scene, std::span<const SeenAxis> seen, std::size_t a, std::size_t b, int signs) {
  const auto product = [&](std::size_t i, bool flipped) -> Eigen::Matrix3d {
    return (flipped ? -1 : 1) * seen[i].direction * scene.turns[i].T_base_wrist.rotation.col(2).transpose();
  };
  Pose T_cam_base{nearest_rotation(product(a, signs % 2 == 1) + product(b, signs / 2 == 1))};
  for (std::size_t i = 0; i < seen.size(); ++i) {
    T_cam_base.translation +=
        (kUsualRange * seen[i].ray - T_cam_base.rotation * scene.turns[i].T_base_wrist.translation) /
        static_cast<double>(seen.size());
  }
  return T_cam_base;
}

}  // namespace

Alignment align_axes(const Scene& scene, std::span<const SeenAxis> seen) {
  constexpr std::size_t kPartners = 3, kMostFirsts = 10;
  Pose best;
  double least = HUGE_VAL;
  for (std::size_t a = 0; a < seen.size(); a += (seen.size() + kMostFirsts - 1) / kMostFirsts) {
    for (std::size_t b = a + 1; b < std::min(seen.size(), a + 1 + kPartners); ++b) {
      for (int signs = 0; signs < (scene.has_angles ? 1 : 4); ++signs) {
        AxesProblem problem(scene, seen, start_from(scene, seen, a, b, signs));
        const double cost = lm::minimise(problem, {.max_iterations = 30, .relative_tolerance = 1e-4}).cost;
        if (cost >= least) continue;
        least = cost;
        best = problem.T_cam_base();
      }
    }
  }
  std::vector<double> misfits;
  misfits.reserve(seen.size());
  for (std::size_t i = 0; i < seen.size(); ++i)
    misfits.push_back(
        (direction_of(best * scene.turns[i].T_base_wrist, seen[i], scene.has_angles) - seen[i].direction).norm());
  return {best.inverse(), median(std::move(misfits))};
}

}  // namespace calibd::arm_axis
