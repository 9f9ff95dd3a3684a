#include "daemon/link/stop_signals.h"

#include <csignal>

#include <pthread.h>
#include <sys/signalfd.h>

namespace calibd {

Descriptor stop_signals() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  ::pthread_sigmask(SIG_BLOCK, &signals, nullptr);

  // A library can start threads before `main`, as OpenBLAS does under OpenCV. They block nothing, and pass a signal on.
  static pthread_t waiter;
  waiter = ::pthread_self();
  struct sigaction pass_on {};
  pass_on.sa_handler = [](int signal) { ::pthread_kill(waiter, signal); };
  pass_on.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) ::sigaction(signal, &pass_on, nullptr);
  return Descriptor(::signalfd(-1, &signals, SFD_CLOEXEC));
}

}  // namespace calibd
