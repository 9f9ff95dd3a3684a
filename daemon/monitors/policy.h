#pragma once

#include <optional>
#include <string>

#include "calibd/v1/config.pb.h"
#include "calibd/v1/link.pb.h"

namespace calibd {

/// What follows from one monitor's findings.
class Policy {
 public:
  explicit Policy(v1::MonitorConfig::Policy rule) : rule_(rule) {}

  /// Whether the next check may leave a candidate. One is enough for one drift, since each keeps its recording.
  bool wants_candidate(const v1::Active& active) const;
  /// Whether the next check is to confirm the last.
  bool is_confirming(const v1::Active& active) const;

  struct Step {
    enum Kind { kNothing, kPrepared, kConfirm, kActivate, kNotConfirmed } kind = kNothing;
    std::string words = {};
  };
  /// `stops` is how many the check saw.
  Step follow(const v1::Calibration& finding, std::uint32_t stops, const v1::Active& active);

 private:
  Step confirm(const v1::Calibration& first, const v1::Calibration& second, std::uint32_t stops);
  bool activates(const v1::Active& active) const;

  v1::MonitorConfig::Policy rule_;
  // The rest holds for that snapshot only.
  std::uint32_t snapshot_ = 0;
  int candidates_ = 0;
  std::optional<v1::Calibration> prepared_, unconfirmed_;
};

}  // namespace calibd
