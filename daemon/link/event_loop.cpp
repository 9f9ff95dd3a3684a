#include "daemon/link/event_loop.h"

#include <list>
#include <vector>

#include <fmt/core.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

#include "daemon/health/heartbeat.h"
#include "daemon/wire/tcp_socket.h"

namespace calibd {
namespace {

using namespace std::chrono_literals;
using Clock = Connection::Clock;
using Kind = Connection::Kind;

class Clients {
 public:
  Clients(const Entrances& entrances, std::shared_ptr<const Descriptor> wake)
      : keyring_(entrances.keyring),
        silence_(entrances.config.has_silence_seconds() ? entrances.config.silence_seconds() : 30),
        pacer_(entrances.config.downlink_bits_per_second() / 8),
        wake_(std::move(wake)) {}

  /// Adds its sockets, and returns how long `poll` may wait.
  std::chrono::milliseconds prepare(std::vector<pollfd>& polled) const {
    const Clock::time_point now = Clock::now();
    Clock::time_point until = now + 1s;
    for (const Connection& connection : connections_) {
      polled.push_back({connection.socket(), connection.interest(), 0});
      if (connection.gate() != nullptr) until = std::min(until, now + 100ms);
      if (connection.account(now)) until = std::min(until, connection.gate() != nullptr ? pacer_.free_at() : now);
    }
    return std::chrono::ceil<std::chrono::milliseconds>(std::max(until, now) - now);
  }

  void serve(const pollfd* polled, const CommandHandler& handler) {
    const Clock::time_point now = Clock::now();
    for (Connection& connection : connections_) {
      if (connection.receive((polled++)->revents, now)) check_room_for(connection);
      if (connection.gate() == nullptr && connection.account(now)) connection.send(wire::kMaxMessageBytes);
    }
    send_over_tcp(now);
    connections_.remove_if([&](Connection& connection) {
      connection.dispatch(handler);
      return connection.is_over(now);
    });
  }

  /// False if it could not.
  bool accept(const Descriptor& listener, bool is_tcp) {
    Descriptor socket(::accept4(listener.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (!socket) return false;
    if (is_tcp) wire::tune_tcp(socket, silence_);
    auto gate = is_tcp ? std::make_unique<Gate>(keyring_, silence_, wire::peer_host(socket)) : nullptr;
    Connection& connection = connections_.emplace_back(std::move(socket), wake_, std::move(gate));
    if (!is_tcp) check_room_for(connection);
    if (count(Kind::kStranger) > kMaxStrangers) drop_a_stranger();
    return true;
  }

 private:
  std::size_t count(Kind kind) const { return std::ranges::count(connections_, kind, &Connection::kind); }

  void check_room_for(Connection& connection) const {
    const Kind kind = connection.kind();
    const std::size_t most =
        kind == Kind::kLocal ? kMaxConnections : (kind == Kind::kCommander ? kMaxCommanders : kMaxObservers);
    if (count(kind) <= most) return;
    connection.turn_away(
        unavailable(fmt::format("{} clients are connected, which is the limit; try again later", most)));
  }

  /// The oldest from the host that has the most, so that a flood from elsewhere does not cut a slow handshake short.
  void drop_a_stranger() {
    std::map<std::string, int> from;
    for (const Connection& connection : connections_) {
      if (connection.kind() == Kind::kStranger) ++from[connection.gate()->host()];
    }
    connections_.erase(std::ranges::max_element(connections_, {}, [&](const Connection& connection) {
      return connection.kind() == Kind::kStranger ? from[connection.gate()->host()] : 0;
    }));
  }

  void send_over_tcp(Clock::time_point now) {
    constexpr int kMostPortions = 64;  // Before the sockets are looked at again.
    for (int portion = 0; portion < kMostPortions && pacer_.free_at() <= now; ++portion) {
      Connection* next = nullptr;
      Pacer::Account payer;
      for (Connection& connection : connections_) {
        const auto account = connection.gate() != nullptr ? connection.account(now) : std::nullopt;
        if (!account || (next != nullptr && std::pair(pacer_.turn_of(payer), next->last_sent()) <=
                                                std::pair(pacer_.turn_of(*account), connection.last_sent()))) {
          continue;
        }
        next = &connection;
        payer = *account;
      }
      if (next == nullptr) return;
      pacer_.charge(payer, next->send(pacer_.portion()), now);
    }
  }

  const Keyring& keyring_;
  std::chrono::seconds silence_;
  Pacer pacer_;
  std::shared_ptr<const Descriptor> wake_;
  std::list<Connection> connections_;
};

class TcpListener {
 public:
  explicit TcpListener(const Entrances& entrances) : entrances_(entrances) {}

  /// It may be none.
  const Descriptor& get() {
    if (socket_ || entrances_.config.tcp().empty() || (last_try_ && Clock::now() - *last_try_ < 1s)) return socket_;
    auto opened = wire::listen_on_tcp(entrances_.config.tcp());
    if (opened) socket_ = std::move(*opened);
    if (opened) entrances_.on_tcp(wire::own_address(socket_));
    if (!opened && !last_try_) entrances_.on_tcp(opened.error());
    last_try_ = Clock::now();
    return socket_;
  }

 private:
  const Entrances& entrances_;
  Descriptor socket_;
  std::optional<Clock::time_point> last_try_;
};

}  // namespace

Status run_event_loop(const Entrances& entrances, const std::array<int, 2>& stops, const CommandHandler& handler) {
  enum Slot { kStop, kOtherStop, kWake, kLocal, kTcp, kConnections };
  const auto wake = std::make_shared<const Descriptor>(::eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC));
  if (!*wake) return unavailable("cannot make an eventfd: " + last_failure());

  TcpListener listener(entrances);
  Clients clients(entrances, wake);
  std::vector<pollfd> polled;
  bool accepting = true;
  const Heartbeat heartbeat("the link", kLinkPatience);
  for (;; heartbeat.beat()) {
    const Descriptor& tcp = listener.get();
    polled.clear();
    for (const int one : {stops[0], stops[1], wake->get()}) polled.push_back({one, POLLIN, 0});
    for (const int one : {entrances.local.get(), tcp.get()}) polled.push_back({accepting ? one : -1, POLLIN, 0});
    const auto wait = std::min(clients.prepare(polled), accepting ? 1000ms : 100ms);
    if (::poll(polled.data(), polled.size(), static_cast<int>(wait.count())) < 0 && errno != EINTR)
      return unavailable("cannot wait for clients: " + last_failure());
    if (polled[kStop].revents != 0 || polled[kOtherStop].revents != 0) return {};
    eventfd_t wakings = 0;
    if (polled[kWake].revents != 0) ::eventfd_read(wake->get(), &wakings);

    clients.serve(polled.data() + kConnections, handler);
    // With no descriptors left a listener stays readable, so it gets a rest.
    accepting = polled[kLocal].revents == 0 || clients.accept(entrances.local, false);
    accepting = (polled[kTcp].revents == 0 || clients.accept(tcp, true)) && accepting;
  }
}

}  // namespace calibd
