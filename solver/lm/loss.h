#pragma once

#include <cmath>

namespace calibd::lm {

/// What a residual costs, as a function of its squared length s. The robust ones equal s near zero and grow more
/// slowly beyond `scale`.
struct Loss {
  enum class Kind { kSquared, kHuber, kCauchy };
  Kind kind = Kind::kSquared;
  double scale = 1;

  static Loss huber(double scale) { return {Kind::kHuber, scale}; }
  static Loss cauchy(double scale) { return {Kind::kCauchy, scale}; }

  double operator()(double s) const {
    const double knee = scale * scale;
    if (kind == Kind::kCauchy) return knee * std::log(1 + s / knee);
    return kind == Kind::kHuber && s > knee ? 2 * scale * std::sqrt(s) - knee : s;
  }

  /// The derivative by s, which is the residual's weight in the normal equations.
  double weight(double s) const {
    const double knee = scale * scale;
    if (kind == Kind::kCauchy) return knee / (knee + s);
    return kind == Kind::kHuber && s > knee ? scale / std::sqrt(s) : 1;
  }
};

}  // namespace calibd::lm
