#include "daemon/health/supervisor.h"

#include <condition_variable>

#include <fcntl.h>
#include <sys/socket.h>
#include <systemd/sd-daemon.h>

#include "daemon/health/heartbeat.h"
#include "daemon/health/log.h"
#include "daemon/wire/printable.h"

namespace calibd::supervisor {

Result<std::optional<Descriptor>> passed_socket() {
  const int count = ::sd_listen_fds(1);
  if (count <= 0) return std::optional<Descriptor>();
  // Only a file's permissions guard the link, so a network socket would let anyone command.
  if (count > 1 || ::sd_is_socket(SD_LISTEN_FDS_START, AF_UNIX, SOCK_STREAM, 1) <= 0)
    return bad_input("systemd passed other than one listening Unix stream socket; give one ListenStream=PATH");
  ::fcntl(SD_LISTEN_FDS_START, F_SETFL, O_NONBLOCK);
  return std::optional(Descriptor(SD_LISTEN_FDS_START));
}

void tell_ready(const std::string& status) { ::sd_notify(0, ("READY=1\nSTATUS=" + printable(status)).c_str()); }

void tell_stopping() { ::sd_notify(0, "STOPPING=1"); }

std::jthread feed_watchdog() {
  std::uint64_t microseconds = 0;
  if (::sd_watchdog_enabled(0, &microseconds) <= 0) return {};
  return std::jthread([period = std::chrono::microseconds(microseconds / 4)](const std::stop_token& stop) {
    std::mutex mutex;
    std::condition_variable_any never;
    std::unique_lock lock(mutex);
    for (std::optional<std::string> told; !stop.stop_requested();) {
      const auto silent = Heartbeat::overdue();
      if (!silent) ::sd_notify(0, "WATCHDOG=1");
      if (silent && silent != told)
        log_line(Severity::kError, *silent + " does not answer, so the watchdog is fed no more", {{"EVENT", "hang"}});
      told = silent;
      never.wait_for(lock, stop, period, [] { return false; });
    }
  });
}

}  // namespace calibd::supervisor
