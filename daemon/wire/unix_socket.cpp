#include "daemon/wire/unix_socket.h"

#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/un.h>

namespace calibd::wire {
namespace {

struct Address {
  sockaddr_un local{};
  const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&local); }
};

Result<Address> address_of(const std::filesystem::path& path) {
  Address address;
  address.local.sun_family = AF_UNIX;
  constexpr std::size_t kLongest = sizeof address.local.sun_path - 1;
  if (path.empty() || path.native().size() > kLongest) {
    return bad_input(
        fmt::format("{}: a socket's path must have 1 to {} bytes; choose another", path.string(), kLongest));
  }
  path.native().copy(address.local.sun_path, kLongest);
  return address;
}

}  // namespace

Result<Descriptor> connect_to(const std::filesystem::path& path) {
  const auto address = address_of(path);
  if (!address) return address.error();
  Descriptor socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
  if (!socket || ::connect(socket.get(), address->get(), sizeof address->local) != 0) {
    return unavailable(fmt::format("{}: no daemon answers there ({}); start calibd, or check --socket", path.string(),
                                   last_failure()));
  }
  return socket;
}

Result<Descriptor> listen_on(const std::filesystem::path& path) {
  const auto address = address_of(path);
  if (!address) return address.error();
  std::error_code ignored;
  if (const auto there = std::filesystem::symlink_status(path, ignored); std::filesystem::exists(there)) {
    if (!std::filesystem::is_socket(there)) {
      return bad_input(path.string() + ": this exists and is not a socket; choose another path for --socket");
    }
    if (connect_to(path))
      return refused(path.string() + ": a daemon is listening there; stop it, or choose another path");
    std::filesystem::remove(path, ignored);
  }
  Descriptor socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (!socket || ::bind(socket.get(), address->get(), sizeof address->local) != 0 ||
      ::listen(socket.get(), SOMAXCONN) != 0) {
    return unavailable(fmt::format("{}: cannot listen there ({}); check that the folder exists and is writable",
                                   path.string(), last_failure()));
  }
  return socket;
}

}  // namespace calibd::wire
