#include "daemon/link/event_loop.h"

#include <list>
#include <vector>

#include <fmt/core.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

#include "daemon/health/heartbeat.h"

namespace calibd {

Status run_event_loop(const Descriptor& listener, const Descriptor& stop, const CommandHandler& handler) {
  enum Slot { kStop, kWake, kListener, kConnections };
  const auto wake = std::make_shared<const Descriptor>(::eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC));
  if (!*wake) return unavailable("cannot make an eventfd: " + last_failure());

  std::list<Connection> connections;
  std::vector<pollfd> polled;
  bool accepting = true;
  const Heartbeat heartbeat("the link", kLinkPatience);
  for (;; heartbeat.beat()) {
    polled = {{stop.get(), POLLIN, 0}, {wake->get(), POLLIN, 0}, {accepting ? listener.get() : -1, POLLIN, 0}};
    for (const Connection& connection : connections) polled.push_back({connection.socket(), connection.interest(), 0});
    if (::poll(polled.data(), polled.size(), accepting ? 1000 : 100) < 0 && errno != EINTR) {
      return unavailable("cannot wait for clients: " + last_failure());
    }
    if (polled[kStop].revents != 0) return {};
    eventfd_t wakings = 0;
    ::eventfd_read(wake->get(), &wakings);

    auto slot = polled.begin() + kConnections;
    connections.remove_if([&](Connection& connection) { return !connection.serve((slot++)->revents, handler); });

    accepting = true;
    if (polled[kListener].revents == 0) continue;
    Descriptor socket(::accept4(listener.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    // With no descriptors left the listener stays readable, so it gets a rest.
    accepting = static_cast<bool>(socket);
    if (!socket) continue;
    Connection& connection = connections.emplace_back(std::move(socket), wake);
    if (connections.size() > kMaxConnections) {
      connection.turn_away(
          unavailable(fmt::format("{} clients are connected, which is the limit; try again later", kMaxConnections)));
    }
  }
}

}  // namespace calibd
