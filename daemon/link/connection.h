#pragma once

#include <functional>
#include <memory>

#include "daemon/link/gate.h"
#include "daemon/link/pacer.h"
#include "daemon/link/reply.h"
#include "daemon/wire/framing.h"

namespace calibd {

/// Takes a well-formed command that its sender may give. It must not block, and must see to it that the reply gets one
/// final answer.
using CommandHandler = std::function<void(v1::Command, Reply)>;

/// One client of the event loop. A client that floods or stalls is simply not read from until it has caught up.
class Connection {
 public:
  using Clock = std::chrono::steady_clock;
  static constexpr int kMaxCommandsInFlight = 8;
  static constexpr std::size_t kMaxObserversBytes = 4096;  ///< In one command.

  /// Each has room of its own, so that none can crowd another out.
  enum class Kind { kLocal, kStranger, kObserver, kCommander };

  /// One over TCP has a gate.
  Connection(Descriptor socket, std::shared_ptr<const Descriptor> wake, std::unique_ptr<Gate> gate);
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  int socket() const { return socket_.get(); }
  Kind kind() const;
  const Gate* gate() const { return gate_.get(); }
  /// What to poll for.
  short interest() const;

  /// Takes what `poll` found, and reads if there is room. True if that has turned a stranger into a known client.
  bool receive(short events, Clock::time_point now);
  /// Hands on the whole commands that there is room for.
  void dispatch(const CommandHandler& handler);
  /// Tells the client why, and reads no more.
  void turn_away(const Error& error);

  /// Whom to charge for what it has to send; nothing if it has nothing, or its socket is full.
  std::optional<Pacer::Account> account(Clock::time_point now) const;
  /// Sends about that much, and returns how many bytes the socket took.
  std::size_t send(std::size_t portion);
  Clock::time_point last_sent() const { return last_sent_; }
  bool is_over(Clock::time_point now) const;

 private:
  bool has_room() const;
  Reply expect_answer(std::string command_id);
  void take_command(const std::string& message, const CommandHandler& handler);
  void prepare(std::size_t portion);

  Descriptor socket_;
  std::unique_ptr<Gate> gate_;
  wire::FrameReader reader_;
  std::shared_ptr<Outbox> outbox_ = std::make_shared<Outbox>();
  std::string taken_;  // From the outbox: what is left of some frames.
  bool has_taken_bulk_ = false;
  std::string unsent_;  // As the socket is to have it.
  Clock::time_point last_sent_ = {};
  bool reading_ = true, wants_bytes_ = true, is_full_ = false, is_broken_ = false;
};

}  // namespace calibd
