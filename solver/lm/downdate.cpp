#include "solver/lm/downdate.h"

#include <algorithm>

#include "solver/lm/gram.h"

namespace calibd::lm {

void Downdate::begin(NormalEquations& equations, std::size_t rows) {
  equations_ = &equations;
  rows_.resize(padded_for_gram(static_cast<int>(std::min<std::size_t>(rows, kMostRows))), equations.size() + 1);
  rows_.col(0).setZero();
  parameters_.reserve(equations.size());
  places_.assign(equations.size(), 0);
}

void Downdate::add_rows(int count) {
  if (end_ + count > rows_.rows()) flush();
  first_ = end_;
  end_ += count;
}

double* Downdate::column(Eigen::Index parameter) {
  Eigen::Index& place = places_[parameter];
  if (place == 0) {
    parameters_.push_back(parameter);
    place = std::ssize(parameters_);
    rows_.col(place).setZero();
  }
  return &rows_(first_, place);
}

void Downdate::flush() {
  const Eigen::Index count = std::ssize(parameters_) + 1;
  products_.assign(count * count, 0);
  add_gram({rows_.data(), rows_.rows(), static_cast<int>(count), padded_for_gram(end_)}, 1, products_.data(), count);
  equations_->cost -= products_[0] / 2;
  for (Eigen::Index j = 1; j < count; ++j) {
    const Eigen::Index own = parameters_[j - 1];
    equations_->gradient[own] -= products_[j];
    for (Eigen::Index i = j; i < count; ++i) {
      const auto [low, high] = std::minmax(own, parameters_[i - 1]);
      equations_->hessian(high, low) -= products_[j * count + i];
    }
    places_[own] = 0;
  }
  parameters_.clear();
  rows_.col(0).setZero();
  first_ = end_ = 0;
}

void Downdate::finish() {
  flush();
  equations_->hessian.triangularView<Eigen::StrictlyUpper>() = equations_->hessian.transpose();
}

}  // namespace calibd::lm
