#pragma once

#include <algorithm>
#include <cmath>

#include <Eigen/Core>

namespace calibd {

/// Two covariances of the same estimates. Any quantity is given the larger of its two sigmas.
struct Uncertainty {
  Eigen::MatrixXd formal;     ///< If all errors were independent.
  Eigen::MatrixXd empirical;  ///< From what the views disagree on, which holds however errors go together in a view.

  Uncertainty block(Eigen::Index first, Eigen::Index size) const {
    return {formal.block(first, first, size, size), empirical.block(first, first, size, size)};
  }

  /// Adds an independent error of that size to one estimate.
  void widen(Eigen::Index i, double by) {
    formal(i, i) += by * by;
    empirical(i, i) += by * by;
  }

  /// Adds an error that moves the first estimates together, by this step.
  void widen_along(const Eigen::VectorXd& step) {
    for (Eigen::MatrixXd* covariance : {&formal, &empirical})
      covariance->topLeftCorner(step.size(), step.size()) += step.lazyProduct(step.transpose());
  }

  double sigma(Eigen::Index i) const { return wider(formal(i, i), empirical(i, i)); }

  /// The RMS length of the error in a quantity that has this Jacobian.
  double sigma_of(const Eigen::MatrixXd& jacobian) const {
    return wider(jacobian.lazyProduct(formal).cwiseProduct(jacobian).sum(),
                 jacobian.lazyProduct(empirical).cwiseProduct(jacobian).sum());
  }

  /// The sigma of what the data says nothing about. It is finite so that JSON can carry it.
  static constexpr double kUnknown = 1e9;

 private:
  static double wider(double formal_variance, double empirical_variance) {
    const bool sound = formal_variance >= 0 && !std::isnan(empirical_variance);
    return sound ? std::min(std::sqrt(std::max(formal_variance, empirical_variance)), kUnknown) : kUnknown;
  }
};

}  // namespace calibd
