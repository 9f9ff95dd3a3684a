#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <string>

#include "calibd/v1/link.pb.h"
#include "drivers/descriptor.h"

namespace calibd {

/// Who is at the other end of a connection.
struct Peer {
  std::string name;  ///< As in `AuditEntry.by`.
  bool may_command = true;
  int page_length = 200;  ///< Of a list. A page has to arrive between two losses of signal.
};

/// What a connection still owes its client. Other threads add to it, and the event loop sends it.
struct Outbox {
  static constexpr std::size_t kFullBytes = 1 << 20;

  std::size_t size() const { return bytes.size() + bulk_bytes + taken_bytes; }

  Peer peer;  ///< It is set before the first command.
  std::mutex mutex;
  std::string bytes;
  std::deque<std::string> bulk;  ///< Frames that wait for all in `bytes`.
  std::size_t bulk_bytes = 0;
  std::size_t taken_bytes = 0;  ///< By the loop, which has not sent them yet.
  int commands_in_flight = 0;
  bool closed = false;
  std::shared_ptr<const Descriptor> wake;  ///< An eventfd that the loop waits on.
};

/// The way back to whoever sent a command. It may be copied, used from any thread, and outlive its connection.
class Reply {
 public:
  Reply(std::shared_ptr<Outbox> outbox, std::string command_id)
      : outbox_(std::move(outbox)), command_id_(std::move(command_id)) {}

  /// Never blocks on the client. Progress is dropped if the client lags; nothing else is.
  void send(v1::Answer answer) const;
  /// For progress that may not be skipped. The caller keeps it bounded.
  void send_always(v1::Answer answer) const;
  const Peer& peer() const { return outbox_->peer; }
  bool is_connected() const;
  /// Of all answers on its connection.
  std::size_t unread_bytes() const;

 private:
  std::shared_ptr<Outbox> outbox_;
  std::string command_id_;
};

}  // namespace calibd
