#include "daemon/ctl/line.h"

#include <array>

#include <fmt/core.h>
#include <poll.h>
#include <sys/socket.h>

#include "daemon/ctl/interrupt.h"
#include "daemon/wire/tcp_socket.h"
#include "daemon/wire/unix_socket.h"

namespace calibd::ctl {

Result<Line> Line::open(const std::string& address, const std::optional<v1::Key>& key) {
  auto socket = key ? wire::connect_to_tcp(address, std::chrono::seconds(20)) : wire::connect_to(address);
  if (!socket) return socket.error();
  return Line(std::move(*socket), key);
}

Result<v1::Answer> Line::receive(bool patient) {
  for (last_heard_ = Clock::now();;) {
    const auto message = reader_.next();
    v1::Answer answer;
    if (!message || (*message && !answer.ParseFromString(**message)))
      return refused("what answers there is not calibd");
    if (*message) return answer;

    write();
    pollfd polled{socket_.get(), static_cast<short>(POLLIN | (unsent_.empty() ? 0 : POLLOUT)), 0};
    ::poll(&polled, 1, 100);
    if (take_interrupt()) return Error{Fault::kCancelled, kInterrupted};
    if ((polled.revents & ~POLLOUT) != 0) {
      if (const Status open = read(); !open) return open.error();
    }
    if (Clock::now() - last_heard_ <= silence_ || (patient && !key_)) continue;
    if (key_) return unavailable(fmt::format("nothing was heard for {} s", silence_.count()));
    return Error{Fault::kBusy,
                 fmt::format("the daemon has not answered for {} s; check that it is running", silence_.count())};
  }
}

void Line::write() {
  const Clock::time_point now = Clock::now();
  if (!key_) {
    unsent_ += std::exchange(unsealed_, {});
  } else if (channel_ && (!unsealed_.empty() || (unsent_.empty() && 3 * (now - last_sent_) >= silence_))) {
    unsent_ += channel_->seal(std::exchange(unsealed_, {}));
  }
  if (unsent_.empty()) return;
  const ssize_t sent = ::send(socket_.get(), unsent_.data(), unsent_.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
  // A daemon that hangs up may have said why, which `read` then finds.
  if (sent < 0 && errno != EAGAIN && errno != EINTR) unsent_.clear();
  if (sent > 0) unsent_.erase(0, sent);
  last_sent_ = now;
}

Status Line::read() {
  std::array<char, 1 << 16> buffer;
  const ssize_t count = ::recv(socket_.get(), buffer.data(), buffer.size(), MSG_DONTWAIT);
  if (count < 0 && (errno == EAGAIN || errno == EINTR)) return {};
  if (count <= 0) return unavailable(count == 0 ? "it was closed" : last_failure());
  const std::string_view bytes(buffer.data(), count);
  if (key_) return open_sealed(bytes);
  reader_.append(bytes);
  last_heard_ = Clock::now();
  return {};
}

// The command follows the proof at once, which saves a round trip. Only a daemon that has the key can read it.
Status Line::open_sealed(std::string_view bytes) {
  if (!channel_) {
    const std::string_view part = bytes.substr(0, wire::kGreetingBytes - greeting_.size());
    greeting_ += part;
    bytes.remove_prefix(part.size());
    if (greeting_.size() < wire::kGreetingBytes) return {};
    auto response = wire::respond(greeting_, key_.value());
    if (!response) return response.error();
    unsent_ = response->proof;
    channel_ = std::move(response->channel);
    silence_ = std::clamp<std::chrono::seconds>(response->silence, std::chrono::seconds(1), std::chrono::hours(1));
    wire::tune_tcp(socket_, silence_);
    last_heard_ = Clock::now();
  }
  const auto plain = channel_->open(bytes);
  if (!plain) return plain.error();
  if (*plain) last_heard_ = Clock::now();
  reader_.append(plain->value_or(""));
  return {};
}

}  // namespace calibd::ctl
