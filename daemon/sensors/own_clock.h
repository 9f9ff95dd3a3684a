#pragma once

#include <deque>
#include <optional>

#include "drivers/clock_fit.h"
#include "solver/result.h"

namespace calibd {

/// A sender's own clock. It is believed only once it has kept time with this computer's for a second, and again so
/// after a jump. So neither a wrong unit, nor a restart, nor an old push that is sent again can give a wrong time.
class OwnClock {
 public:
  /// Takes the newest stamp of a push. While the clock is on trial that is `Fault::kBusy`.
  Status hear(std::int64_t stamp_ns, std::int64_t arrival_ns);
  /// For the stamps of a push that was heard.
  std::int64_t to_monotonic(std::int64_t stamp_ns) const { return fit_->to_monotonic(stamp_ns); }
  /// Whether it has been believed anew since this was last asked.
  bool has_restarted() { return std::exchange(has_restarted_, false); }

 private:
  struct Trial {
    std::int64_t first_stamp_ns, first_arrival_ns, last_stamp_ns;
    ClockFit fit = {};
  };
  Status try_out(std::int64_t stamp_ns, std::int64_t arrival_ns);

  std::optional<ClockFit> fit_;
  std::deque<std::int64_t> heard_;  // The newest stamps of the last pushes.
  std::optional<Trial> trial_;
  int failed_trials_ = 0;
  bool has_restarted_ = false;
};

}  // namespace calibd
