#pragma once

#include <functional>

#include "daemon/store/store.h"

namespace calibd {

/// Carries out scheduled commands without the ground, one sequence at a time. A step and the note that it has begun are
/// committed together, so each is done once, whenever the power goes. Its members are called on the store's thread.
class Sequences {
 public:
  static constexpr int kMaxSteps = 8;
  static constexpr std::uint32_t kMaxUnfinished = 32;
  static constexpr std::size_t kMaxBytes = 4096;

  struct Means {
    /// As for a command from the link, within the caller's transaction.
    std::function<v1::Answer(const v1::Command&, const std::string& by)> carry_out;
    /// False while a monitor has the cameras, which is then asked for them.
    std::function<bool()> claim_cameras;
  };
  Sequences(Store& store, Means means) : store_(store), means_(std::move(means)) {}

  Result<v1::Sequence> schedule(const v1::Schedule& schedule, const std::string& by);
  Result<v1::Sequence> cancel(std::uint32_t id);
  /// Takes the next step, if its time has come and the last has ended. True if that has changed anything.
  bool advance(std::int64_t now);

 private:
  /// False while it runs.
  Result<bool> has_step_ended(v1::Sequence& sequence);
  Status begin_step(v1::Sequence& sequence);
  void end(v1::Sequence& sequence, const Status& how);

  Store& store_;
  Means means_;
  std::int64_t nothing_before_ = 0;
};

}  // namespace calibd
