#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "calibd/v1/link.pb.h"
#include "daemon/wire/channel.h"
#include "daemon/wire/framing.h"
#include "drivers/descriptor.h"

namespace calibd::ctl {

/// One connection to the daemon. It fails by `Fault::kUnavailable` when it is lost, by `kRefused` when the handshake
/// fails, by `kBusy` when a local daemon does not answer, and by `kCancelled` on a signal.
class Line {
 public:
  /// The message of the error with which a signal ends a wait.
  static constexpr const char* kInterrupted = "interrupted";

  /// With a key, the address is that of a TCP port; without, the path of a Unix socket.
  static Result<Line> open(const std::string& address, const std::optional<v1::Key>& key);

  /// It goes out while answers are waited for.
  void send(const v1::Command& command) { unsealed_ += wire::framed(command); }
  /// Over TCP the daemon shows life by itself, so only a local wait needs to be told to be patient.
  Result<v1::Answer> receive(bool patient);

 private:
  using Clock = std::chrono::steady_clock;

  Line(Descriptor socket, std::optional<v1::Key> key) : socket_(std::move(socket)), key_(std::move(key)) {}
  void write();
  Status read();
  Status open_sealed(std::string_view bytes);

  Descriptor socket_;
  std::optional<v1::Key> key_;
  std::string greeting_;
  std::optional<wire::Channel> channel_;
  std::chrono::seconds silence_{60};
  std::string unsealed_, unsent_;
  wire::FrameReader reader_;
  Clock::time_point last_heard_, last_sent_;
};

}  // namespace calibd::ctl
