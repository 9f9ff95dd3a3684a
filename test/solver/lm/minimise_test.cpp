#include "solver/lm/minimise.h"

#include <functional>

#include <Eigen/Cholesky>
#include <gtest/gtest.h>

#include "solver/lm/dense_problem.h"
#include "solver/lm/schur_system.h"

namespace calibd::lm {
namespace {

using Eigen::MatrixXd, Eigen::VectorXd;

class Rosenbrock final : public DenseProblem {
 public:
  explicit Rosenbrock(double x = -1.2, double unit = 1, double jacobian_sign = 1)
      : DenseProblem(Eigen::Vector2d(x, unit), 1, 2), unit_(unit), sign_(jacobian_sign) {}

 private:
  void evaluate(const VectorXd& x, int /*block*/, VectorXd& residual, MatrixXd* jacobian) const override {
    residual << 10 * (x[1] / unit_ - x[0] * x[0]), 1 - x[0];
    if (jacobian != nullptr) *jacobian << -20 * sign_ * x[0], 10 * sign_ / unit_, -sign_, 0;
  }
  double unit_, sign_;
};

/// The value that lies closest to some samples.
class Location final : public DenseProblem {
 public:
  Location(std::vector<double> samples, Loss loss = {})
      : DenseProblem(VectorXd::Zero(1), static_cast<int>(samples.size()), 1, loss), samples_(std::move(samples)) {}

 private:
  void evaluate(const VectorXd& x, int block, VectorXd& residual, MatrixXd* jacobian) const override {
    residual[0] = x[0] - samples_[block];
    if (jacobian != nullptr) jacobian->setOnes();
  }
  std::vector<double> samples_;
};

TEST(Minimise, FollowsACurvedValley) {
  Rosenbrock problem;
  EXPECT_EQ(minimise(problem, {.absolute_tolerance = 1e-24}).stop, Stop::kConverged);
  EXPECT_LT((problem.estimate() - Eigen::Vector2d(1, 1)).norm(), 1e-9);
}

TEST(Minimise, TakesTheSameStepsInAnyUnits) {
  Rosenbrock metres, nanometres(-1.2, 1e9);
  EXPECT_NEAR(minimise(metres, {.max_iterations = 12}).cost, minimise(nanometres, {.max_iterations = 12}).cost, 1e-9);
}

TEST(Minimise, NeverCallsRejectedStepsConvergence) {
  Rosenbrock uphill(-1.2, 1, -1);
  const Summary summary = minimise(uphill, {.relative_tolerance = 1e-3});
  EXPECT_EQ(summary.stop, Stop::kStalled);
  EXPECT_EQ(summary.cost, summary.initial_cost);
}

TEST(Minimise, NeverCallsHeavyDampingConvergence) {
  Rosenbrock problem;
  const Summary summary =
      minimise(problem, {.initial_damping = 1e12, .relative_tolerance = 1e-6, .absolute_tolerance = 1e-20});
  EXPECT_EQ(summary.stop, Stop::kConverged);
  EXPECT_LT(summary.cost, 1e-18);
}

TEST(Minimise, SaysWhyItStopped) {
  Rosenbrock slow, cancelled, invalid(std::nan(""));
  std::stop_source source;
  source.request_stop();
  EXPECT_EQ(minimise(slow, {.max_iterations = 2}).stop, Stop::kIterationLimit);
  EXPECT_EQ(minimise(cancelled, {.stop = source.get_token()}).stop, Stop::kCancelled);
  EXPECT_EQ(minimise(invalid).stop, Stop::kInvalidStart);
}

TEST(Minimise, LeavesAHeldParameterAloneAndCertain) {
  Rosenbrock problem(2);
  problem.hold(0);
  minimise(problem);
  EXPECT_EQ(problem.estimate()[0], 2);
  EXPECT_NEAR(problem.estimate()[1], 4, 1e-6);
  EXPECT_EQ(problem.equations().covariance()(0, 0), 0);
  EXPECT_NEAR(problem.equations().covariance()(1, 1), 0.01, 1e-12);
}

TEST(Minimise, WeighsAPriorLikeSamples) {
  Location problem({10});
  problem.set_prior(0, 0, 0.5);  // As much as four samples at zero.
  minimise(problem);
  EXPECT_NEAR(problem.estimate()[0], 2, 1e-5);
  EXPECT_NEAR(problem.equations().covariance()(0, 0), 0.2, 1e-12);
}

TEST(Loss, RobustOnesBoundThePullOfAnOutlier) {
  const std::vector<double> samples = {0.9, 1, 1.1, 1, 1000};
  Location plain(samples), huber(samples, Loss::huber(1)), cauchy(samples, Loss::cauchy(1));
  for (Location* problem : {&plain, &huber, &cauchy}) minimise(*problem);
  EXPECT_NEAR(plain.estimate()[0], 200.8, 1e-3);
  EXPECT_NEAR(huber.estimate()[0], 1.25, 1e-3);  // The outlier pulls with one, shared among four.
  EXPECT_NEAR(cauchy.estimate()[0], 1, 1e-3);
}

TEST(Loss, WeightIsTheDerivative) {
  for (const Loss loss : {Loss{}, Loss::huber(2), Loss::cauchy(2)}) {
    for (const double s : {0.1, 3.0, 50.0}) EXPECT_NEAR(loss.weight(s), (loss(s + 1e-6) - loss(s - 1e-6)) / 2e-6, 1e-6);
  }
}

TEST(Covariance, IsHugeAlongADirectionThatIsFree) {
  NormalEquations equations(3);
  equations.hessian << 1, 1, 0, 1, 1, 0, 0, 0, 4;  // Only the sum of the first two is seen.
  const MatrixXd covariance = equations.covariance();
  EXPECT_TRUE(covariance.allFinite());
  EXPECT_GT(covariance(0, 0), 1e10);
  EXPECT_NEAR(covariance(2, 2), 0.25, 1e-9);
}

template <int kSize>
void expect_schur_like_dense() {
  constexpr Eigen::Index kShared = 5, kBlocks = 100, kRows = 9, kAll = kShared + kBlocks * kSize;
  std::srand(1);
  MatrixXd jacobian = MatrixXd::Zero(kBlocks * kRows, kAll);
  jacobian.leftCols(kShared).setRandom();
  jacobian.block(0, 1, 50 * kRows, 2).setZero();  // Shared parameters that not every block meets.
  for (Eigen::Index i = 0; i < kBlocks; ++i) jacobian.block(i * kRows, kShared + i * kSize, kRows, kSize).setRandom();
  const VectorXd residual = VectorXd::Random(jacobian.rows()), gradient = jacobian.transpose() * residual;
  const MatrixXd hessian = jacobian.transpose() * jacobian;

  SchurSystem<kSize> system(kShared, kBlocks);
  system.shared.hessian = hessian.topLeftCorner(kShared, kShared);
  system.shared.gradient = gradient.head(kShared);
  system.shared.cost = residual.squaredNorm() / 2;
  for (Eigen::Index i = 0, at = kShared; i < kBlocks; ++i, at += kSize) {
    system.blocks[i].hessian = hessian.block(at, at, kSize, kSize);
    system.blocks[i].coupling = hessian.block(at, 0, kSize, kShared);
    system.blocks[i].gradient = gradient.segment(at, kSize);
  }

  const VectorXd step = -MatrixXd(hessian + MatrixXd((0.1 * hessian.diagonal()).asDiagonal())).llt().solve(gradient);
  EXPECT_NEAR(system.solve(0.1).value(), system.shared.cost - (residual + jacobian * step).squaredNorm() / 2, 1e-9);
  EXPECT_LT((system.shared_step - step.head(kShared)).norm(), 1e-10);
  EXPECT_LT((system.blocks.back().step - step.tail(kSize)).norm(), 1e-10);

  const MatrixXd covariance = hessian.llt().solve(MatrixXd::Identity(kAll, kAll));
  const NormalEquations marginal = system.marginal();
  EXPECT_LT((marginal.covariance() - covariance.topLeftCorner(kShared, kShared)).norm(), 1e-9);
  EXPECT_NEAR(marginal.cost_after(marginal.solve()), system.shared.cost - gradient.dot(covariance * gradient) / 2,
              1e-7);
}

TEST(SchurSystem, AgreesWithTheDenseSolutionForPoints) { expect_schur_like_dense<3>(); }
TEST(SchurSystem, AgreesWithTheDenseSolutionForPoses) { expect_schur_like_dense<6>(); }

}  // namespace
}  // namespace calibd::lm
