#pragma once

#include <functional>
#include <memory>

#include "daemon/link/reply.h"
#include "daemon/wire/framing.h"

namespace calibd {

/// Takes a well-formed command. It must not block, and must see to it that the reply gets one final answer.
using CommandHandler = std::function<void(v1::Command, Reply)>;

/// One client of the event loop. A client that floods or stalls is simply not read from until it has caught up.
class Connection {
 public:
  static constexpr int kMaxCommandsInFlight = 8;

  Connection(Descriptor socket, std::shared_ptr<const Descriptor> wake);
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  int socket() const { return socket_.get(); }
  /// What to poll for.
  short interest() const;
  /// Reads, dispatches and writes as far as that goes without blocking. False when the connection is over.
  bool serve(short events, const CommandHandler& handler);
  /// Tells the client why, and reads no more.
  void turn_away(const Error& error);

 private:
  bool has_room() const;
  Reply expect_answer(std::string command_id);
  void dispatch(const std::string& message, const CommandHandler& handler);
  bool flush();

  Descriptor socket_;
  wire::FrameReader reader_;
  std::shared_ptr<Outbox> outbox_ = std::make_shared<Outbox>();
  bool reading_ = true;
};

}  // namespace calibd
