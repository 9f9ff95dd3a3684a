#include "drivers/imu/aligner.h"

#include <algorithm>
#include <cmath>

namespace calibd::imu {

void Aligner::add(const StampedSample& stamped, std::vector<ImuSample>& aligned) {
  if (lag_ns_ == 0) return aligned.push_back(stamped.sample);
  if (!stamped.follows) {
    dropped_ += recent_.size() - done_;
    recent_.clear();
    done_ = 0;
  }
  recent_.push_back(stamped.sample);

  for (; done_ < recent_.size(); ++done_) {
    ImuSample sample = recent_[done_];
    const std::int64_t reported_at = sample.time_ns + lag_ns_;
    const auto after = std::ranges::lower_bound(recent_, reported_at, {}, &ImuSample::time_ns);
    if (after == recent_.end()) break;
    if (after == recent_.begin()) {
      if (any_aligned_) ++dropped_;
      continue;
    }
    const ImuSample& before = *(after - 1);
    const double share =
        static_cast<double>(reported_at - before.time_ns) / static_cast<double>(after->time_ns - before.time_ns);
    for (int axis = 0; axis < 3; ++axis) {
      sample.acceleration[axis] = std::lerp(before.acceleration[axis], after->acceleration[axis], share);
    }
    sample.saturated = sample.saturated || before.saturated || after->saturated;
    aligned.push_back(sample);
    any_aligned_ = true;
  }
  while (done_ > 1 && recent_[1].time_ns < recent_[done_ - 1].time_ns - std::abs(lag_ns_)) {
    recent_.pop_front();
    --done_;
  }
}

}  // namespace calibd::imu
