#pragma once

#include <atomic>
#include <functional>
#include <string>
#include <thread>

#include "drivers/descriptor.h"

namespace calibd::test {

/// A poor link between two ports on loopback.
class Proxy {
 public:
  struct Manner {
    double bits_per_second = 1e9;  ///< Each way, over all connections.
    double delay_seconds = 0;      ///< Each way.
    double cut_seconds =
        0;  ///< Connections are cut, with all that is on its way, every 0.5 to 1.5 times this; 0 is never.
    unsigned seed = 1;
    /// May change bytes on their way. It is told the connection's number, from 0, and how many came that way before.
    std::function<void(int connection, bool is_up, std::size_t offset, std::string& bytes)> meddle = {};
  };

  Proxy(std::string daemon, Manner manner);

  std::string address() const;
  int cuts() const { return cuts_; }
  /// While it is, bytes vanish and neither end is told.
  void set_silent(bool is_silent) { is_silent_ = is_silent; }

 private:
  void run(const std::stop_token& stop);

  std::string daemon_;
  Manner manner_;
  Descriptor listener_;
  std::atomic<int> cuts_ = 0;
  std::atomic<bool> is_silent_ = false;
  std::jthread thread_;
};

}  // namespace calibd::test
