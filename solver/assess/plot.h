#pragma once

#include <initializer_list>
#include <limits>
#include <string>
#include <vector>

namespace calibd {

/// The few numbers from which a report draws one picture. `Plot` in calibration.proto says what each kind's rows hold.
struct Plot {
  enum class Kind {
    kFitByCell = 1,
    kSigmaByCell,
    kFitByView,
    kFitByTime,
    kGyroscopeResidual,
    kAccelerometerResidual,
    kGyroscopeBias,
    kAccelerometerBias,
    kDepthError,
    kStripes,
    kTracks,
  };
  static constexpr double kGap = std::numeric_limits<double>::quiet_NaN();
  /// Along time or over views.
  static constexpr std::size_t kMostValues = 100;

  Kind kind;
  std::string sensor;
  std::vector<std::vector<double>> rows;

  /// One more value for each row.
  void add(std::initializer_list<double> values) {
    rows.resize(values.size());
    for (std::size_t i = 0; const double value : values) rows[i++].push_back(value);
  }
};

}  // namespace calibd
