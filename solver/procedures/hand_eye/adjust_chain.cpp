#include "solver/procedures/hand_eye/adjust_chain.h"

#include <algorithm>

#include <Eigen/LU>

#include "solver/median.h"
#include "solver/procedures/arm/assess_arm.h"
#include "solver/procedures/hand_eye/chain_problem.h"
#include "solver/procedures/shots/find_shots.h"

namespace calibd::hand_eye {
namespace {

constexpr ArmError kLeastArmError{2e-5, 2e-5};

/// What one kind of error has left in the residuals, and over how many degrees of freedom.
struct Component {
  double squares = 0, freedom = 0;

  /// Half a degree of freedom of the present value steadies one that the data hardly shows.
  double sigma(double present) const {
    return std::sqrt((squares + present * present / 2) / (std::max(freedom, 0.0) + 0.5));
  }
};

/// Restricted maximum likelihood: each variance becomes its squares over its share of the redundancy. Returns the
/// largest factor by which a sigma has changed.
double reweigh(Chain& chain, const ChainProblem& problem) {
  const Eigen::MatrixXd shared = problem.system().marginal().covariance();
  Component turns, shifts;
  std::vector<Component> points(chain.unknowns.eyes.size());
  for (std::size_t stop = 0; stop < chain.stops.size(); ++stop) {
    const auto& block = problem.system().blocks[stop];
    const Matrix6d alone = block.hessian.inverse();
    const Eigen::MatrixXd follows = -alone.lazyProduct(block.coupling);
    const auto spread_of = [&](const Eigen::MatrixXd& by_shared) -> Matrix6d {
      return Eigen::MatrixXd(by_shared.lazyProduct(shared)).lazyProduct(by_shared.transpose());
    };
    const Vector6d variances = (alone + spread_of(follows)).diagonal(), &error = chain.unknowns.arm_errors[stop];
    turns.squares += error.head<3>().squaredNorm();
    turns.freedom += 3 - variances.head<3>().sum() / std::pow(chain.arm_error.turn, 2);
    shifts.squares += error.tail<3>().squaredNorm();
    shifts.freedom += 3 - variances.tail<3>().sum() / std::pow(chain.arm_error.shift, 2);

    for (const View& view : chain.stops[stop].views) {
      const ChainProblem::Term term = problem.term_of(stop, view);
      const Matrix6d information = term.own.hessian.topLeftCorner<6, 6>(), own = information.inverse();
      const Matrix6d by_tool = term.by_error.topRows<6>();
      // A change of the lens moves the view's own best pose as well.
      const Eigen::MatrixXd to_pose = own.lazyProduct(term.own.hessian.topRows<6>());
      const Eigen::MatrixXd by_shared = to_pose.lazyProduct(term.by_shared) + by_tool.lazyProduct(follows);
      const Matrix6d fitted = by_tool * alone * by_tool.transpose() + spread_of(by_shared);
      const Vector6d gradient = term.own.gradient.head<6>();
      Component& component = points[view.shot.camera];
      component.squares += gradient.dot(own * gradient);
      component.freedom +=
          6 - (information * fitted).trace() / std::pow(chain.unknowns.eyes[view.shot.camera].noise_px, 2);
    }
  }

  double change = 1;
  const auto update = [&](double& sigma, const Component& component, double least) {
    const double next = std::max(least, component.sigma(sigma));
    change = std::max({change, next / sigma, sigma / next});
    sigma = next;
  };
  update(chain.arm_error.turn, turns, kLeastArmError.turn);
  update(chain.arm_error.shift, shifts, kLeastArmError.shift);
  for (std::size_t i = 0; Eye & eye : chain.unknowns.eyes) update(eye.noise_px, points[i++], eye.own_noise_px);
  return change;
}

/// Follows the lenses and the time offsets with what each view has of its own.
void refresh_views(Chain& chain) {
  std::vector<Shot> refitted;
  for (Stop& stop : chain.stops) {
    for (View& view : stop.views) {
      const Eye& eye = chain.unknowns.eyes[view.shot.camera];
      if (const auto state = chain.arm.log.at(view.shot.sighting->time_ns, eye.time_offset); state && eye.has_offset)
        std::tie(view.arm, view.read_at) = std::tie(*state, eye.time_offset);
      if (!eye.optics.refine_lens) continue;
      if (Shot again = view.shot; resect(chain.boards, eye.optics, view.shot.T_cam_board, again)) view.shot = again;
      refitted.push_back(view.shot);
    }
  }
  for (int i = 0; Eye & eye : chain.unknowns.eyes) {
    if (eye.optics.refine_lens) eye.own_noise_px = own_noise(refitted, i);
    ++i;
  }
}

lm::Summary settle(Chain& chain, const std::stop_token& stop) {
  constexpr int kRounds = 25;
  constexpr double kSteady = 1.02;
  for (int round = 1;; ++round) {
    ChainProblem problem(chain);
    const lm::Summary summary = lm::minimise(
        problem, {.max_iterations = 50, .initial_damping = 1e-7, .absolute_tolerance = 0.005, .stop = stop});
    if (round == kRounds || summary.stop == lm::Stop::kCancelled || summary.stop == lm::Stop::kInvalidStart)
      return summary;
    if (reweigh(chain, problem) < kSteady && round > 2) return summary;
    if (round <= 4) refresh_views(chain);
  }
}

/// Drops the stop that fits worst, if it stands far out. The sigmas have grown with it, so the yardstick is the usual
/// stop.
bool drop_outlier(Chain& chain) {
  constexpr double kTimesUsual = 10, kRare = 25;
  const ChainProblem problem(chain);
  std::vector<double> misfits(chain.stops.size());
  for (std::size_t i = 0; i < misfits.size(); ++i)
    misfits[i] = 2 * problem.evidence_of(i, i + 1).cost / static_cast<double>(chain.stops[i].views.size());
  const auto worst = std::ranges::max_element(misfits) - misfits.begin();
  if (misfits[worst] < std::max(kTimesUsual * median(misfits), kRare)) return false;
  chain.stops.erase(chain.stops.begin() + worst);
  chain.unknowns.arm_errors.erase(chain.unknowns.arm_errors.begin() + worst);
  return true;
}

lm::NormalEquations marginal_of(Chain& chain) {
  ChainProblem problem(chain);
  problem.linearise();
  return problem.system().marginal();
}

/// Frees each time offset that the motion shows to within the limit, or shows not to be zero.
bool free_time_offsets(Chain& chain) {
  constexpr double kSigmas = 5;
  if (!chain.arm.log.is_stream()) return false;
  const Layout layout(chain);
  lm::NormalEquations equations = marginal_of(chain);
  for (const Layout::Camera& place : layout.cameras) equations.held[place.time_offset] = false;
  const Eigen::VectorXd step = equations.solve(), sigmas = equations.covariance().diagonal().cwiseSqrt();
  bool freed = false;
  for (std::size_t i = 0; Eye & eye : chain.unknowns.eyes) {
    const int offset = layout.cameras[i++].time_offset;
    if (eye.has_offset) continue;
    eye.has_offset = sigmas[offset] <= chain.options.limits.max_time_offset_sigma ||
                     std::abs(step[offset]) > kSigmas * sigmas[offset];
    freed = freed || eye.has_offset;
  }
  return freed;
}

void hold_unobservable_joints(Chain& chain) {
  const Layout layout(chain);
  lm::NormalEquations equations = marginal_of(chain);
  arm::hold_unobservable(equations, layout.joints, layout.size - layout.joints);
  chain.held_joints.assign(equations.held.begin() + layout.joints, equations.held.end());
}

}  // namespace

lm::Summary adjust_chain(Chain& chain, const std::stop_token& stop) {
  const std::size_t joints = chain.arm.kinematics ? chain.arm.kinematics->joints.size() : 0;
  chain.unknowns.arm_errors.assign(chain.stops.size(), Vector6d::Zero());
  chain.unknowns.joint_offsets.setZero(static_cast<Eigen::Index>(joints));
  chain.held_joints.assign(joints, false);
  if (joints > 0) hold_unobservable_joints(chain);

  lm::Summary summary = settle(chain, stop);
  if (free_time_offsets(chain)) summary = settle(chain, stop);
  const std::size_t fewest = std::max(chain.stops.size() * 2 / 3, 5uz);
  while (chain.stops.size() > fewest && !stop.stop_requested() && drop_outlier(chain)) {
    while (chain.stops.size() > std::max(fewest, 50uz) && drop_outlier(chain)) continue;
    summary = settle(chain, stop);
  }
  return summary;
}

}  // namespace calibd::hand_eye
