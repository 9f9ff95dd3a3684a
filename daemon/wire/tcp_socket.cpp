#include "daemon/wire/tcp_socket.h"

#include <array>
#include <charconv>
#include <memory>

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>

#include "daemon/wire/printable.h"

namespace calibd::wire {
namespace {

using Addresses = std::shared_ptr<addrinfo>;

Result<Addresses> look_up(const std::string& address, int flags) {
  const std::size_t colon = address.rfind(':');
  std::string host = address.substr(0, colon);
  const std::string port = colon == std::string::npos ? "" : address.substr(colon + 1);
  const bool has_brackets = host.starts_with('[') && host.ends_with(']');
  if (has_brackets) host = host.substr(1, host.size() - 2);
  std::uint16_t number = 0;
  const auto [end, failure] = std::from_chars(port.data(), port.data() + port.size(), number);
  if (failure != std::errc{} || *end != '\0' || host.empty() || (!has_brackets && host.contains(':'))) {
    return bad_input(fmt::format("\"{}\" is no address with a port; write it as 10.0.0.2:7420 or [fd00::2]:7420",
                                 printable(address, 80)));
  }
  addrinfo wanted{}, *found = nullptr;
  wanted.ai_flags = flags | AI_NUMERICSERV;
  wanted.ai_socktype = SOCK_STREAM;
  const int code = ::getaddrinfo(host.c_str(), port.c_str(), &wanted, &found);
  if (code == 0) return Addresses(found, ::freeaddrinfo);
  if ((flags & AI_NUMERICHOST) != 0)
    return bad_input(fmt::format("\"{}\" is not numeric; give an address, such as 0.0.0.0", printable(host, 80)));
  return unavailable(fmt::format("{}: {}; check --socket", printable(host, 80), ::gai_strerror(code)));
}

Descriptor socket_for(const addrinfo& address) {
  return Descriptor(::socket(address.ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
}

void set_option(const Descriptor& socket, int level, int option, int value) {
  ::setsockopt(socket.get(), level, option, &value, sizeof value);
}

/// Zero, or an errno.
int connect_within(const Descriptor& socket, const addrinfo& address, std::chrono::milliseconds patience) {
  if (!socket || (::connect(socket.get(), address.ai_addr, address.ai_addrlen) != 0 && errno != EINPROGRESS))
    return errno;
  pollfd polled{socket.get(), POLLOUT, 0};
  const int ready = ::poll(&polled, 1, static_cast<int>(patience.count()));
  if (ready <= 0) return ready == 0 ? ETIMEDOUT : errno;
  int failure = 0;
  socklen_t size = sizeof failure;
  ::getsockopt(socket.get(), SOL_SOCKET, SO_ERROR, &failure, &size);
  return failure;
}

std::pair<std::string, std::string> host_and_port(const Descriptor& socket, decltype(::getsockname) get) {
  sockaddr_storage storage{};
  auto* address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof storage;
  std::array<char, 80> host{}, port{};
  if (get(socket.get(), address, &size) == 0)
    ::getnameinfo(address, size, host.data(), host.size(), port.data(), port.size(), NI_NUMERICHOST | NI_NUMERICSERV);
  return {storage.ss_family == AF_INET6 ? fmt::format("[{}]", host.data()) : host.data(), port.data()};
}

}  // namespace

Status check_tcp_address(const std::string& address) {
  const auto found = look_up(address, AI_NUMERICHOST);
  return found ? Status{} : found.error();
}

Result<Descriptor> listen_on_tcp(const std::string& address) {
  const auto found = look_up(address, AI_NUMERICHOST);
  if (!found) return found.error();
  Descriptor socket = socket_for(**found);
  if (socket) {
    set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1);
    set_option(socket, IPPROTO_IP, IP_FREEBIND, 1);
  }
  if (!socket || ::bind(socket.get(), (*found)->ai_addr, (*found)->ai_addrlen) != 0 ||
      ::listen(socket.get(), SOMAXCONN) != 0) {
    return unavailable(
        fmt::format("{}: cannot listen there ({}); check link.tcp, and that the service may use the network", address,
                    last_failure()));
  }
  return socket;
}

Result<Descriptor> connect_to_tcp(const std::string& address, std::chrono::seconds patience) {
  const auto found = look_up(address, 0);
  if (!found) return found.error();
  int failure = 0;
  for (const addrinfo* one = found->get(); one != nullptr && failure != EINTR; one = one->ai_next) {
    Descriptor socket = socket_for(*one);
    failure = connect_within(socket, *one, patience);
    if (failure == 0) return socket;
  }
  return unavailable(fmt::format("{}: no daemon answers there ({}); check --socket, or wait for one with --patience",
                                 address, std::generic_category().message(failure)));
}

void tune_tcp(const Descriptor& socket, std::chrono::seconds silence) {
  set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  set_option(socket, IPPROTO_TCP, TCP_NOTSENT_LOWAT, 16 << 10);
  set_option(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, static_cast<int>(std::chrono::milliseconds(silence).count()));
}

std::string own_address(const Descriptor& socket) {
  const auto [host, port] = host_and_port(socket, ::getsockname);
  return host + ":" + port;
}

std::string peer_host(const Descriptor& socket) { return host_and_port(socket, ::getpeername).first; }

}  // namespace calibd::wire
