#include "test/support/proxy.h"

#include <array>
#include <deque>
#include <list>
#include <random>

#include <sys/socket.h>

#include "daemon/wire/tcp_socket.h"

namespace calibd::test {
namespace {

using namespace std::chrono_literals;

double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

/// One direction of one connection.
struct Lane {
  int from, to;
  std::deque<std::pair<double, std::string>> on_the_way = {};  // With when each arrives. An empty one is the end.
  std::size_t offset = 0;
  bool has_ended = false;

  void take(double& free_at, const Proxy::Manner& manner, const std::function<void(std::string&)>& pass) {
    if (has_ended || free_at > now() + 0.002) return;
    std::string bytes(static_cast<std::size_t>(std::clamp(manner.bits_per_second / 80, 16.0, 65'536.0)), '\0');
    const ssize_t count = ::recv(from, bytes.data(), bytes.size(), MSG_DONTWAIT);
    if (count < 0 && errno == EAGAIN) return;
    has_ended = count <= 0;
    bytes.resize(std::max<ssize_t>(count, 0));
    const std::size_t size = bytes.size();
    free_at = std::max(free_at, now()) + 8 * static_cast<double>(size) / manner.bits_per_second;
    pass(bytes);
    offset += size;
    if (has_ended || !bytes.empty()) on_the_way.emplace_back(free_at + manner.delay_seconds, std::move(bytes));
  }

  /// False once its end has arrived.
  bool deliver() {
    while (!on_the_way.empty() && on_the_way.front().first <= now()) {
      std::string& bytes = on_the_way.front().second;
      if (bytes.empty()) return false;
      const ssize_t sent = ::send(to, bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
      if (sent < 0) return errno == EAGAIN;
      if (!bytes.erase(0, sent).empty()) break;
      on_the_way.pop_front();
    }
    return true;
  }
};

struct Relay {
  int number;
  Descriptor client, daemon;
  std::array<Lane, 2> lanes = {Lane{daemon.get(), client.get()}, Lane{client.get(), daemon.get()}};  // Down, up.
};

}  // namespace

Proxy::Proxy(std::string daemon, Manner manner)
    : daemon_(std::move(daemon)),
      manner_(std::move(manner)),
      listener_(std::move(*wire::listen_on_tcp("127.0.0.1:0"))),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

std::string Proxy::address() const { return wire::own_address(listener_); }

void Proxy::run(const std::stop_token& stop) {
  std::mt19937 random(manner_.seed);
  const auto next_cut = [&] { return now() + manner_.cut_seconds * std::uniform_real_distribution(0.5, 1.5)(random); };
  std::list<Relay> relays;
  std::array<double, 2> free_at{};
  int count = 0;
  for (double cut_at = next_cut(); !stop.stop_requested(); std::this_thread::sleep_for(1ms)) {
    if (Descriptor client(::accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC)); client) {
      wire::tune_tcp(client, 60s);
      auto daemon = wire::connect_to_tcp(daemon_, 5s);
      if (daemon) wire::tune_tcp(*daemon, 60s);
      if (daemon) relays.push_back({count++, std::move(client), std::move(*daemon)});
    }
    if (manner_.cut_seconds > 0 && now() >= cut_at) {
      cuts_ += relays.empty() ? 0 : 1;
      relays.clear();
      cut_at = next_cut();
    }
    relays.remove_if([&](Relay& relay) {
      for (const int way : {0, 1}) {
        Lane& lane = relay.lanes.at(way);
        lane.take(free_at.at(way), manner_, [&](std::string& bytes) {
          if (manner_.meddle && !bytes.empty()) manner_.meddle(relay.number, way == 1, lane.offset, bytes);
          if (is_silent_) bytes.clear();
        });
        if (!is_silent_ && !lane.deliver()) return true;
      }
      return false;
    });
  }
}

}  // namespace calibd::test
