#include "daemon/ctl/interrupt.h"

#include <atomic>
#include <csignal>
#include <thread>

namespace calibd::ctl {
namespace {

std::atomic<bool> interrupted = false;

}  // namespace

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int) { interrupted = true; };
  action.sa_flags = SA_RESETHAND;
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    // One that is ignored stays so, as under nohup.
    struct sigaction before {};
    if (::sigaction(signal, nullptr, &before) == 0 && before.sa_handler != SIG_IGN)
      ::sigaction(signal, &action, nullptr);
  }
}

bool take_interrupt() { return interrupted.exchange(false); }

bool rest(std::chrono::milliseconds time) {
  using namespace std::chrono_literals;
  for (; time > 0ms; time -= 50ms) {
    if (take_interrupt()) return false;
    std::this_thread::sleep_for(50ms);
  }
  return true;
}

}  // namespace calibd::ctl
