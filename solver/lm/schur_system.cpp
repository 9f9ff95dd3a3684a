#include "solver/lm/schur_system.h"

#include <algorithm>
#include <cmath>

#include <Eigen/Cholesky>

namespace calibd::lm {
namespace {

/// Subtracts RᵀR for rows R that come a few at a time. They are gathered first: one long product runs several times
/// faster than many short ones.
class Downdate {
 public:
  Downdate(NormalEquations& equations, Eigen::Index expected_rows)
      : equations_(equations), rows_(equations.size(), std::min(expected_rows, kBatch)), right_(rows_.cols()) {}

  template <class Rows, class Right>
  void add(const Rows& rows, const Right& right) {
    if (used_ + rows.rows() > rows_.cols()) flush();
    rows_.middleCols(used_, rows.rows()) = rows.transpose();
    right_.segment(used_, rows.rows()) = right;
    used_ += rows.rows();
  }

  void finish() {
    flush();
    equations_.hessian.triangularView<Eigen::StrictlyUpper>() = equations_.hessian.transpose();
  }

 private:
  void flush() {
    if (used_ > 0 && rows_.rows() > 0) {
      equations_.hessian.selfadjointView<Eigen::Lower>().rankUpdate(rows_.leftCols(used_), -1);
      equations_.gradient.noalias() -= rows_.leftCols(used_) * right_.head(used_);
    }
    equations_.cost -= right_.head(used_).squaredNorm() / 2;
    used_ = 0;
  }

  static constexpr Eigen::Index kBatch = 96;
  NormalEquations& equations_;
  Eigen::MatrixXd rows_;  // Transposed.
  Eigen::VectorXd right_;
  Eigen::Index used_ = 0;
};

/// Eliminates each block after adding `damping(i)` to its diagonal. A block without information is passed over.
template <int kSize, class Damping>
NormalEquations eliminate(const SchurSystem<kSize>& system, const Damping& damping) {
  using Square = typename SchurSystem<kSize>::Square;
  NormalEquations reduced = system.shared;
  Downdate downdate(reduced, kSize * static_cast<Eigen::Index>(system.blocks.size()));
  for (std::size_t i = 0; i < system.blocks.size(); ++i) {
    const auto& block = system.blocks[i];
    const Eigen::LLT<Square> cholesky(block.hessian + Square(damping(i).asDiagonal()));
    if (cholesky.info() != Eigen::Success) continue;
    const Square whiten = cholesky.matrixL().solve(Square::Identity());
    downdate.add(whiten.lazyProduct(block.coupling), whiten * block.gradient);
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
    const Eigen::LLT<Square> cholesky(block.hessian + Square(block_damping(i).asDiagonal()));
    if (cholesky.info() != Eigen::Success) return std::nullopt;
    block.step = -cholesky.solve(block.gradient + block.coupling.lazyProduct(shared_step));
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
