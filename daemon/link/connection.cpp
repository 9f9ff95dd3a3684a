#include "daemon/link/connection.h"

#include <array>

#include <fmt/core.h>
#include <poll.h>
#include <sys/socket.h>

#include "daemon/link/traffic.h"
#include "daemon/wire/answers.h"
#include "daemon/wire/command_kinds.h"
#include "daemon/wire/limits.h"

namespace calibd {
namespace {

constexpr int kRemotePageLength = 20;

bool would_block() { return errno == EAGAIN || errno == EINTR; }

Peer local_peer(const Descriptor& socket) {
  ucred credentials{};
  socklen_t size = sizeof credentials;
  const bool is_known = ::getsockopt(socket.get(), SOL_SOCKET, SO_PEERCRED, &credentials, &size) == 0;
  return {is_known ? fmt::format("uid:{}", credentials.uid) : "uid:unknown"};
}

}  // namespace

Connection::Connection(Descriptor socket, std::shared_ptr<const Descriptor> wake, std::unique_ptr<Gate> gate)
    : socket_(std::move(socket)), gate_(std::move(gate)) {
  outbox_->wake = std::move(wake);
  outbox_->peer = gate_ ? Peer{"", false} : local_peer(socket_);
}

Connection::~Connection() {
  if (kind() == Kind::kStranger) ++link_traffic().strangers;
  const std::scoped_lock lock(outbox_->mutex);
  outbox_->closed = true;
  std::string().swap(outbox_->bytes);
  outbox_->bulk.clear();
}

Connection::Kind Connection::kind() const {
  if (!gate_) return Kind::kLocal;
  if (gate_->key() == nullptr) return Kind::kStranger;
  return gate_->key()->role() == v1::Key::COMMAND ? Kind::kCommander : Kind::kObserver;
}

bool Connection::has_room() const {
  constexpr std::size_t kFullOverTcp = 64 << 10;
  const std::scoped_lock lock(outbox_->mutex);
  return outbox_->commands_in_flight < kMaxCommandsInFlight &&
         outbox_->size() < (gate_ ? kFullOverTcp : Outbox::kFullBytes);
}

short Connection::interest() const {
  return static_cast<short>((reading_ && wants_bytes_ ? POLLIN : 0) | (is_full_ ? POLLOUT : 0));
}

bool Connection::receive(short events, Clock::time_point now) {
  if (gate_ && reading_ && !wants_bytes_) gate_->excuse_silence(now);
  if ((events & POLLOUT) != 0) is_full_ = false;
  if ((events & (POLLERR | POLLHUP)) != 0) is_broken_ = true;
  const bool was_stranger = kind() == Kind::kStranger;
  if (!is_broken_ && reading_ && (events & POLLIN) != 0) {
    std::array<char, 1 << 16> buffer;
    const ssize_t count = ::recv(socket(), buffer.data(), buffer.size(), MSG_DONTWAIT);
    const std::string_view bytes(buffer.data(), std::max<ssize_t>(count, 0));
    link_traffic().received += bytes.size();
    // A local client may close its sending half and still wait for its answers.
    reading_ = count > 0 || (count < 0 && would_block());
    if (!gate_) {
      reader_.append(bytes);
    } else if (const auto plain = gate_->open(bytes); plain && reading_) {
      reader_.append(*plain);
    } else {
      reading_ = false;
      is_broken_ = plain || kind() != Kind::kStranger;  // A stranger is still told that its key is unknown.
    }
  }
  if (gate_ && gate_->has_lapsed(now)) is_broken_ = true;
  if (!was_stranger || kind() == Kind::kStranger) return false;
  outbox_->peer = {"key:" + gate_->key()->name(), kind() == Kind::kCommander, kRemotePageLength};
  return true;
}

// Whole messages are taken before more bytes are, so the buffer never holds much more than one.
void Connection::dispatch(const CommandHandler& handler) {
  wants_bytes_ = false;
  while (!is_broken_ && reading_ && !wants_bytes_ && has_room()) {
    const auto message = reader_.next(outbox_->peer.may_command ? wire::kMaxMessageBytes : kMaxObserversBytes);
    if (!message) return turn_away(message.error());
    if (*message) take_command(**message, handler);
    wants_bytes_ = !*message;
  }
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

void Connection::take_command(const std::string& message, const CommandHandler& handler) {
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
  if (!reply.peer().may_command && !wire::only_observes(command)) {
    ++link_traffic().refused_commands;
    return reply.send(wire::refusal(wire::kNotAllowed, "this key may only observe; use one that may command"));
  }
  handler(std::move(command), std::move(reply));
}

std::optional<Pacer::Account> Connection::account(Clock::time_point now) const {
  if (is_full_ || is_broken_) return std::nullopt;
  const std::scoped_lock lock(outbox_->mutex);
  const bool is_begun = !taken_.empty() || !unsent_.empty();
  const bool is_urgent = !outbox_->bytes.empty() || (is_begun && !has_taken_bulk_) || (gate_ && gate_->has_news(now));
  if (!is_urgent && !is_begun && outbox_->bulk.empty()) return std::nullopt;
  return Pacer::Account{outbox_->peer.name, !is_urgent};
}

void Connection::prepare(std::size_t portion) {
  const std::scoped_lock lock(outbox_->mutex);
  if (taken_.empty()) {
    has_taken_bulk_ = outbox_->bytes.empty() && !outbox_->bulk.empty();
    taken_.swap(has_taken_bulk_ ? outbox_->bulk.front() : outbox_->bytes);
    if (has_taken_bulk_) outbox_->bulk_bytes -= taken_.size();
    if (has_taken_bulk_) outbox_->bulk.pop_front();
  }
  const std::string_view piece = std::string_view(taken_).substr(0, portion);
  unsent_ = gate_ ? gate_->seal(piece) : std::string(piece);
  taken_.erase(0, piece.size());
  outbox_->taken_bytes = taken_.size();
}

std::size_t Connection::send(std::size_t portion) {
  if (unsent_.empty()) prepare(portion);
  const ssize_t count = ::send(socket(), unsent_.data(), unsent_.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
  if (count < 0 && !would_block()) is_broken_ = true;
  const std::size_t sent = std::max<ssize_t>(count, 0);
  unsent_.erase(0, sent);
  is_full_ = !unsent_.empty();
  last_sent_ = Clock::now();
  link_traffic().sent += sent;
  return sent;
}

bool Connection::is_over(Clock::time_point now) const {
  const std::scoped_lock lock(outbox_->mutex);
  const bool owes =
      outbox_->commands_in_flight > 0 || outbox_->size() > 0 || !unsent_.empty() || (gate_ && gate_->has_news(now));
  return is_broken_ || (!reading_ && !owes);
}

}  // namespace calibd
