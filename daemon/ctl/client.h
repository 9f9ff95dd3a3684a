#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "calibd/v1/link.pb.h"
#include "daemon/wire/framing.h"
#include "drivers/descriptor.h"

namespace calibd::ctl {

/// A connection to the daemon, for one command at a time.
class Client {
 public:
  static Result<Client> connect(const std::filesystem::path& socket);

  /// The message of the error with which a signal ends a wait.
  static constexpr const char* kInterrupted = "interrupted";

  /// Hears the answers that are not final. It returns false to stop waiting.
  using Listener = std::function<bool(const v1::Answer&)>;

  /// Sends a command, under a fresh id unless it has one, and returns its DONE answer or the one at which the listener
  /// stopped. FAILED becomes the error.
  Result<v1::Answer> ask(v1::Command command, const Listener& listener = {});

 private:
  explicit Client(Descriptor socket);
  Status wait_until(short event, bool patient) const;
  Status send(std::string_view bytes) const;
  Result<v1::Answer> receive(bool patient);

  Descriptor socket_;
  wire::FrameReader reader_;
  std::string id_prefix_;
  int sent_ = 0;
};

}  // namespace calibd::ctl
