#include "daemon/link/connection.h"

#include <array>

#include <fmt/core.h>
#include <poll.h>
#include <sys/socket.h>

#include "daemon/link/traffic.h"
#include "daemon/wire/answers.h"
#include "daemon/wire/limits.h"

namespace calibd {
namespace {

bool would_block() { return errno == EAGAIN || errno == EINTR; }

}  // namespace

Connection::Connection(Descriptor socket, std::shared_ptr<const Descriptor> wake) : socket_(std::move(socket)) {
  outbox_->wake = std::move(wake);
}

Connection::~Connection() {
  const std::scoped_lock lock(outbox_->mutex);
  outbox_->closed = true;
  outbox_->bytes = {};
}

bool Connection::has_room() const {
  const std::scoped_lock lock(outbox_->mutex);
  return outbox_->commands_in_flight < kMaxCommandsInFlight && outbox_->bytes.size() < Outbox::kFullBytes;
}

short Connection::interest() const {
  const int reading = reading_ && has_room() ? POLLIN : 0;
  const std::scoped_lock lock(outbox_->mutex);
  return static_cast<short>(reading | (outbox_->bytes.empty() ? 0 : POLLOUT));
}

bool Connection::serve(short events, const CommandHandler& handler) {
  if ((events & (POLLERR | POLLHUP)) != 0 || !flush()) return false;
  bool may_read = reading_ && (events & POLLIN) != 0;
  // Whole messages are taken before more bytes are, so the buffer never holds much more than one.
  while (reading_ && has_room()) {
    const auto message = reader_.next();
    if (!message) {
      turn_away(message.error());
    } else if (*message) {
      dispatch(**message, handler);
    } else if (std::exchange(may_read, false)) {
      std::array<char, 1 << 16> bytes;
      const ssize_t count = ::recv(socket(), bytes.data(), bytes.size(), MSG_DONTWAIT);
      if (count > 0) reader_.append({bytes.data(), static_cast<std::size_t>(count)});
      link_traffic().received += std::max<ssize_t>(count, 0);
      // A client may close its sending half and still wait for its answers.
      reading_ = count > 0 || (count < 0 && would_block());
    } else {
      break;
    }
  }
  const std::scoped_lock lock(outbox_->mutex);
  return reading_ || outbox_->commands_in_flight > 0 || !outbox_->bytes.empty();
}

void Connection::turn_away(const Error& error) {
  expect_answer("").send(wire::failed(error));
  reading_ = false;
}

Reply Connection::expect_answer(std::string command_id) {
  const std::scoped_lock lock(outbox_->mutex);
  ++outbox_->commands_in_flight;
  return {outbox_, std::move(command_id)};
}

void Connection::dispatch(const std::string& message, const CommandHandler& handler) {
  v1::Command command;
  if (!command.ParseFromString(message)) {
    return turn_away(bad_input("the message is not a calibd.v1.Command; check the client's schema and framing"));
  }
  if (command.id().empty() || command.id().size() > wire::kMaxIdBytes) {
    const Error error =
        bad_input(fmt::format("the command has no usable id; give it 1 to {} bytes", wire::kMaxIdBytes));
    return expect_answer("").send(wire::failed(error));
  }
  Reply reply = expect_answer(command.id());
  const std::size_t size = command.ByteSizeLong();
  command.DiscardUnknownFields();
  if (command.ByteSizeLong() != size || command.body_case() == v1::Command::BODY_NOT_SET) {
    return reply.send(wire::failed(bad_input("the command is empty, or has fields that calibd " CALIBD_VERSION
                                             " does not know; leave them out, or update the daemon")));
  }
  handler(std::move(command), std::move(reply));
}

bool Connection::flush() {
  const std::scoped_lock lock(outbox_->mutex);
  if (outbox_->bytes.empty()) return true;
  const ssize_t sent = ::send(socket(), outbox_->bytes.data(), outbox_->bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
  if (sent > 0) outbox_->bytes.erase(0, sent);
  link_traffic().sent += std::max<ssize_t>(sent, 0);
  return sent >= 0 || would_block();
}

}  // namespace calibd
