#include "solver/lm/schur_system.h"

#include <array>
#include <cmath>

namespace calibd::lm {
namespace {

/// Cholesky's factor L of one damped block. At this size plain loops are several times as fast as Eigen's LLT.
template <int kSize>
class BlockFactor {
 public:
  using Vector = typename SchurSystem<kSize>::Vector;

  BlockFactor(const typename SchurSystem<kSize>::Square& hessian, const Vector& damping) {
#pragma GCC unroll 6
    for (int j = 0; j < kSize; ++j) {
      double pivot = hessian(j, j) + damping[j];
      for (int k = 0; k < j; ++k) pivot -= lower_[j][k] * lower_[j][k];
      exists_ = exists_ && !(pivot <= 0);
      inverse_diagonal_[j] = 1 / std::sqrt(pivot);
      for (int i = j + 1; i < kSize; ++i) {
        double entry = hessian(i, j);
        for (int k = 0; k < j; ++k) entry -= lower_[i][k] * lower_[j][k];
        lower_[i][j] = entry * inverse_diagonal_[j];
      }
    }
  }

  bool exists() const { return exists_; }

  /// Writes L⁻¹ times a column.
  void whiten(const double* column, double* out) const {
    std::array<double, kSize> x;
#pragma GCC unroll 6
    for (int i = 0; i < kSize; ++i) {
      double rest = column[i];
      for (int k = 0; k < i; ++k) rest -= lower_[i][k] * x[k];
      out[i] = x[i] = rest * inverse_diagonal_[i];
    }
  }

  Vector solve(Vector x) const {
    whiten(x.data(), x.data());
#pragma GCC unroll 6
    for (int i = kSize - 1; i >= 0; --i) {
      for (int k = i + 1; k < kSize; ++k) x[i] -= lower_[k][i] * x[k];
      x[i] *= inverse_diagonal_[i];
    }
    return x;
  }

 private:
  std::array<std::array<double, kSize>, kSize> lower_;  // Below the diagonal only.
  std::array<double, kSize> inverse_diagonal_;
  bool exists_ = true;
};

/// Eliminates each block after adding `damping(i)` to its diagonal. A block without information is passed over.
template <int kSize, class Damping>
void eliminate(const SchurSystem<kSize>& system, const Damping& damping, Downdate& downdate, NormalEquations& reduced) {
  reduced = system.shared;
  downdate.begin(reduced, kSize * system.blocks.size());
  for (std::size_t i = 0; i < system.blocks.size(); ++i) {
    const auto& block = system.blocks[i];
    const BlockFactor<kSize> factor(block.hessian, damping(i));
    if (!factor.exists()) continue;
    downdate.add_rows(kSize);
    factor.whiten(block.gradient.data(), downdate.residuals());
    for (Eigen::Index j = 0; j < reduced.size(); ++j) {
      const auto column = block.coupling.col(j);
      if (column.cwiseAbs().sum() != 0) factor.whiten(column.data(), downdate.column(j));
    }
  }
  downdate.finish();
}

}  // namespace

template <int kBlockSize>
SchurSystem<kBlockSize>::SchurSystem(Eigen::Index shared_size, std::size_t block_count)
    : shared(shared_size),
      blocks(block_count, {Square::Zero(), Vector::Zero(), Coupling::Zero(kBlockSize, shared_size), Vector::Zero()}),
      shared_scale_(Eigen::VectorXd::Zero(shared_size)),
      block_scales_(block_count, Vector::Zero()) {}

template <int kBlockSize>
void SchurSystem<kBlockSize>::clear() {
  shared.clear();
  for (Block& block : blocks) {
    block.hessian.setZero();
    block.gradient.setZero();
    block.coupling.setZero();
  }
}

template <int kBlockSize>
std::optional<double> SchurSystem<kBlockSize>::solve(double damping) {
  widen_scale(shared_scale_, shared.hessian.diagonal());
  for (std::size_t i = 0; i < blocks.size(); ++i) widen_scale(block_scales_[i], blocks[i].hessian.diagonal());
  const auto block_damping = [&](std::size_t i) -> Vector { return damping * block_scales_[i]; };

  eliminate(*this, block_damping, downdate_, reduced_);
  shared_damping_ = damping * shared_scale_;
  if (!factors_.compute(reduced_, shared_damping_)) return std::nullopt;
  factors_.solve(reduced_.gradient, shared_step);

  double predicted = shared_step.dot(shared_damping_.cwiseProduct(shared_step) - shared.gradient);
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    Block& block = blocks[i];
    const BlockFactor<kBlockSize> factor(block.hessian, block_damping(i));
    if (!factor.exists()) return std::nullopt;
    block.step = -factor.solve(block.gradient + block.coupling.lazyProduct(shared_step));
    predicted += block.step.dot(block_damping(i).cwiseProduct(block.step) - block.gradient);
  }
  if (!std::isfinite(predicted)) return std::nullopt;
  return predicted / 2;
}

template <int kBlockSize>
NormalEquations SchurSystem<kBlockSize>::marginal() const {
  const auto slight_damping = [&](std::size_t i) -> Vector { return 1e-12 * blocks[i].hessian.diagonal(); };
  Downdate downdate;
  NormalEquations reduced;
  eliminate(*this, slight_damping, downdate, reduced);
  return reduced;
}

template class SchurSystem<3>;
template class SchurSystem<6>;

}  // namespace calibd::lm
