#pragma once

#include <vector>

#include <Eigen/Core>

#include "solver/lm/normal_equations.h"

namespace calibd::lm {

/// Subtracts RᵀR from normal equations, for rows R that come a few at a time. They are gathered first, since one long
/// product runs several times faster than many short ones, and only in the columns that they fill. Used again at the
/// same size, it allocates nothing.
class Downdate {
 public:
  static constexpr int kMostRows = 120;

  /// The equations must outlive `finish`.
  void begin(NormalEquations& equations, std::size_t rows);
  void add_rows(int count);
  /// Where the rows that were added last hold that parameter, or their residuals. They are zero until written.
  double* column(Eigen::Index parameter);
  double* residuals() { return &rows_(first_, 0); }
  void finish();

 private:
  void flush();

  NormalEquations* equations_ = nullptr;
  Eigen::MatrixXd rows_;  // The residuals, and then the parameters in the order in which they came.
  std::vector<double> products_;
  std::vector<Eigen::Index> parameters_, places_;  // Of each column after the first; of each parameter, or zero.
  int first_ = 0, end_ = 0;
};

}  // namespace calibd::lm
