#include "solver/lm/schur_system.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "solver/lm/gram.h"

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

/// Subtracts RᵀR for rows R that come a block at a time. They are gathered first: one long product runs several times
/// faster than many short ones.
template <int kSize>
class Downdate {
 public:
  Downdate(NormalEquations& equations, std::size_t blocks)
      : equations_(equations),
        rows_(padded_for_gram(kSize * static_cast<int>(std::min(blocks, kBlocksAtOnce))), equations.size() + 1) {}

  void add(const BlockFactor<kSize>& factor, const typename SchurSystem<kSize>::Block& block) {
    if (used_ + kSize > rows_.rows()) flush();
    const Eigen::Index size = equations_.size();
    for (Eigen::Index j = 0; j < size; ++j) factor.whiten(block.coupling.col(j).data(), &rows_(used_, j));
    factor.whiten(block.gradient.data(), &rows_(used_, size));
    used_ += kSize;
  }

  void finish() {
    flush();
    equations_.hessian.template triangularView<Eigen::StrictlyUpper>() = equations_.hessian.transpose();
  }

 private:
  void flush() {
    const int size = static_cast<int>(equations_.size()), length = padded_for_gram(used_);
    rows_.middleRows(used_, length - used_).setZero();
    add_gram({rows_.data(), rows_.rows(), size, length}, -1, equations_.hessian.data(), size);
    const auto right = rows_.col(size).head(used_);
    for (int j = 0; j < size; ++j) equations_.gradient[j] -= rows_.col(j).head(used_).dot(right);
    equations_.cost -= right.squaredNorm() / 2;
    used_ = 0;
  }

  static constexpr std::size_t kBlocksAtOnce = 120 / kSize;
  NormalEquations& equations_;
  Eigen::MatrixXd rows_;  // The last column is the gradient's.
  int used_ = 0;
};

/// Eliminates each block after adding `damping(i)` to its diagonal. A block without information is passed over.
template <int kSize, class Damping>
NormalEquations eliminate(const SchurSystem<kSize>& system, const Damping& damping) {
  NormalEquations reduced = system.shared;
  Downdate<kSize> downdate(reduced, system.blocks.size());
  for (std::size_t i = 0; i < system.blocks.size(); ++i) {
    const BlockFactor<kSize> factor(system.blocks[i].hessian, damping(i));
    if (factor.exists()) downdate.add(factor, system.blocks[i]);
  }
  downdate.finish();
  return reduced;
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

  const auto step = eliminate(*this, block_damping).solve(damping * shared_scale_);
  if (!step) return std::nullopt;
  shared_step = *step;

  double predicted = shared_step.dot(damping * shared_scale_.cwiseProduct(shared_step) - shared.gradient);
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
  return eliminate(*this, [&](std::size_t i) -> Vector { return 1e-12 * blocks[i].hessian.diagonal(); });
}

template class SchurSystem<3>;
template class SchurSystem<6>;

}  // namespace calibd::lm
