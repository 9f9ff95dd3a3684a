#pragma once

#include <chrono>
#include <list>
#include <optional>
#include <string>

namespace calibd {

/// A piece of work's promise to show life, or to end, within its patience. Any thread may use it.
class Heartbeat {
 public:
  using Clock = std::chrono::steady_clock;

  Heartbeat(std::string name, Clock::duration patience);
  Heartbeat(const Heartbeat&) = delete;
  Heartbeat& operator=(const Heartbeat&) = delete;
  ~Heartbeat();

  void beat() const;

  /// The name of one, of all in the process, that has broken its promise by that time.
  static std::optional<std::string> overdue(Clock::time_point now = Clock::now());

  struct Promise {
    std::string name;
    Clock::duration patience;
    Clock::time_point last_beat;
  };

 private:
  std::list<Promise>::iterator promise_;
};

/// How long each kind of work may be silent. Computation runs at low priority on a slow board, and flash can stall.
inline constexpr std::chrono::seconds kLinkPatience{10}, kDevicePatience{60}, kStorePatience{300},
    kComputationPatience{1800};

}  // namespace calibd
