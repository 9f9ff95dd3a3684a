#include "daemon/link/stop_signals.h"

#include <csignal>
#include <thread>

#include <gtest/gtest.h>
#include <poll.h>
#include <sys/signalfd.h>
#include <unistd.h>

namespace calibd {
namespace {

TEST(StopSignals, AreHeardThoughAThreadIsOlderThanTheirMask) {
  sigset_t mask;
  ::pthread_sigmask(SIG_SETMASK, nullptr, &mask);
  std::jthread early([](const std::stop_token& stop) {
    while (!stop.stop_requested()) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  });
  const Descriptor stop = stop_signals();
  for (const int signal : {SIGTERM, SIGINT}) {
    ::pthread_kill(early.native_handle(), signal);
    pollfd heard{stop.get(), POLLIN, 0};
    ASSERT_EQ(::poll(&heard, 1, 30'000), 1);
    signalfd_siginfo which{};
    ASSERT_EQ(::read(stop.get(), &which, sizeof which), sizeof which);
    EXPECT_EQ(which.ssi_signo, signal);
    std::signal(signal, SIG_DFL);
  }
  ::pthread_sigmask(SIG_SETMASK, &mask, nullptr);
}

}  // namespace
}  // namespace calibd
