// Usage: calibd_ceres_side solve|iteration
// A bare adjustment of board-50-views by Ceres: calibd's residuals and start, automatic derivatives, a Schur solver.
#include <algorithm>
#include <array>
#include <limits>
#include <string_view>

#include <ceres/ceres.h>
#include <ceres/rotation.h>
#include <fmt/core.h>

#include "test/bench/table/board_views.h"
#include "test/bench/table/side.h"

namespace calibd::bench {
namespace {

struct Reprojection {
  Eigen::Vector3d point;
  Eigen::Vector2d pixel;

  template <class T>
  bool operator()(const T* lens, const T* pose, T* residual) const {
    const std::array<T, 3> on_target = {T(point.x()), T(point.y()), T(point.z())};
    std::array<T, 3> turned;
    ceres::AngleAxisRotatePoint(pose, on_target.data(), turned.data());
    const T z = turned[2] + pose[5], x = (turned[0] + pose[3]) / z, y = (turned[1] + pose[4]) / z;
    const T s = x * x + y * y, gain = 1.0 + s * (lens[4] + s * lens[5]), twice_xy = 2.0 * x * y;
    residual[0] = lens[0] * (gain * x + lens[6] * twice_xy + lens[7] * (s + 2.0 * x * x)) + lens[2] - pixel.x();
    residual[1] = lens[1] * (gain * y + lens[7] * twice_xy + lens[6] * (s + 2.0 * y * y)) + lens[3] - pixel.y();
    return true;
  }
};

/// The time of the quickest iteration that took a step.
class Stopwatch final : public ceres::IterationCallback {
 public:
  ceres::CallbackReturnType operator()(const ceres::IterationSummary& summary) override {
    const double now = thread_ms();
    if (summary.iteration > 0 && summary.step_is_successful) least = std::min(least, now - last_);
    last_ = now;
    return ceres::SOLVER_CONTINUE;
  }

  double least = std::numeric_limits<double>::infinity();

 private:
  double last_ = 0;
};

std::string adjust(const Rig& start, Stopwatch& stopwatch) {
  LensParameters lens = start.cameras[0].parameters;
  std::vector<Vector6d> poses(start.views.size());
  ceres::Problem problem;
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_SCHUR;
  options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
  options.linear_solver_ordering->AddElementToGroup(lens.data(), 1);
  options.logging_type = ceres::SILENT;
  options.callbacks = {&stopwatch};
  for (std::size_t i = 0; i < poses.size(); ++i) {
    const View& view = start.views[i];
    poses[i] << rotation_log(view.T_rig_target.rotation), view.T_rig_target.translation;
    options.linear_solver_ordering->AddElementToGroup(poses[i].data(), 0);
    for (const Corner& corner : view.shots[0].sighting->corners) {
      problem.AddResidualBlock(new ceres::AutoDiffCostFunction<Reprojection, 2, 8, 6>(
                                   new Reprojection{start.shape.points()[corner.point], corner.pixel}),
                               nullptr, lens.data(), poses[i].data());
    }
  }
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  return accuracy(std::sqrt(2 * summary.final_cost / problem.NumResidualBlocks()), lens.head<4>());
}

}  // namespace
}  // namespace calibd::bench

int main(int argc, char** argv) {
  using namespace calibd::bench;
  if (argc != 2 || !exists(BoardViews::folder())) return 2;
  const BoardViews views = BoardViews::read();
  const calibd::Rig start = views.start(calibd::TargetShape::Kind::kRigid);
  const auto side = in_child([&] {
    Stopwatch stopwatch;
    std::string result;
    const double whole = least_ms(kRuns, [&] { result = adjust(start, stopwatch); });
    return Side{std::string_view(argv[1]) == "iteration" ? stopwatch.least : whole, result};
  });
  if (!side) return 1;
  fmt::print("{}", line_of(*side));
}
