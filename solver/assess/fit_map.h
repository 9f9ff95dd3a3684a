#pragma once

#include <map>

#include "solver/assess/coverage.h"
#include "solver/assess/plot.h"
#include "solver/geometry/sighting.h"

namespace calibd {

/// How one camera's points fit, over its image and over its views.
class FitMap {
 public:
  explicit FitMap(Resolution resolution) : grid_(resolution) {}

  void add(std::int64_t time_ns, const Eigen::Vector2d& pixel, double squared_error);
  /// The corners that are kept. Returns the sum of their errors.
  double add(const Sighting& sighting, const std::vector<bool>& kept, const std::vector<double>& squared_errors);

  /// Adds both pictures, unless there was no point.
  void plot(const std::string& camera, std::vector<Plot>& plots) const;

 private:
  struct Sum {
    double points = 0, squares = 0;

    void add(double squared_error);
    double rms() const;
  };

  Coverage grid_;
  std::array<Sum, std::size_t{Coverage::kRows} * Coverage::kCols> cells_{};
  std::map<std::int64_t, Sum> views_;
};

}  // namespace calibd
