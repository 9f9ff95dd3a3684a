#pragma once

#include <optional>
#include <vector>

#include <Eigen/Core>

#include "solver/lm/downdate.h"
#include "solver/lm/factors.h"
#include "solver/lm/normal_equations.h"

namespace calibd::lm {

/// The Schur form: a few shared parameters, and many blocks of `kBlockSize` (6 for a view's pose, 3 for a point) that
/// touch the shared ones but never each other. The blocks are eliminated one by one, so cost is linear in their number.
template <int kBlockSize>
class SchurSystem {
 public:
  using Vector = Eigen::Matrix<double, kBlockSize, 1>;
  using Square = Eigen::Matrix<double, kBlockSize, kBlockSize>;
  using Coupling = Eigen::Matrix<double, kBlockSize, Eigen::Dynamic>;

  struct Block {
    Square hessian;
    Vector gradient;
    Coupling coupling;  ///< The hessian between this block and the shared parameters.
    Vector step;        ///< Set by `solve`.
  };

  SchurSystem(Eigen::Index shared_size, std::size_t block_count);

  NormalEquations shared;  ///< Its cost is that of the whole problem.
  std::vector<Block> blocks;
  Eigen::VectorXd shared_step;  ///< Set by `solve`.

  void clear();
  /// Solves for all steps. Returns the predicted fall in cost; nothing if the damped system is singular.
  std::optional<double> solve(double damping);
  /// What the problem says of the shared parameters with every block at its best: the blocks are marginalised.
  NormalEquations marginal() const;

 private:
  Eigen::VectorXd shared_scale_;
  std::vector<Vector> block_scales_;
  // Kept from one `solve` to the next only for their memory.
  Downdate downdate_;
  NormalEquations reduced_;
  Eigen::VectorXd shared_damping_;
  Factors factors_;
};

extern template class SchurSystem<3>;
extern template class SchurSystem<6>;

}  // namespace calibd::lm
