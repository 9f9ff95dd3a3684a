#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "daemon/ctl/line.h"

namespace calibd::ctl {

/// The way to a daemon.
struct Route {
  std::string address;
  std::optional<v1::Key> key = {};     ///< As for `Line::open`.
  std::chrono::seconds patience = {};  ///< How long a link that is lost is tried again.
  bool waits_for_first = false;        ///< Whether that goes for one that was never there, too.
  std::function<void(const std::string&)> tell = [](const std::string&) {};  ///< Of a link that is lost, or back.
};

/// Talks to the daemon, one command at a time. When the link is lost it connects again and repeats the command, which
/// the daemon then knows by its id.
class Client {
 public:
  static Result<Client> connect(Route route);
  /// To a local one, with no patience.
  static Result<Client> connect(const std::filesystem::path& socket) { return connect(Route{socket}); }

  static constexpr const char* kInterrupted = Line::kInterrupted;

  /// Hears the answers that are not final. It returns false to stop waiting.
  using Listener = std::function<bool(const v1::Answer&)>;

  /// Sends a command, under a fresh id unless it has one, and returns its DONE answer or the one at which the listener
  /// stopped. FAILED becomes the error. A watch of telemetry is not repeated, since only its caller knows from where.
  Result<v1::Answer> ask(v1::Command command, const Listener& listener = {});

  /// How much bulk data one command should carry, so that it has a fair chance between two losses of signal.
  std::size_t piece_bytes() const { return piece_bytes_; }

 private:
  using Clock = std::chrono::steady_clock;
  /// From a loss of the link until the next answer.
  struct Outage {
    Clock::time_point began = Clock::now();
    std::chrono::milliseconds rest{0};
    int failed_handshakes = 0;
  };

  explicit Client(Route route);
  Result<v1::Answer> converse(const v1::Command& command, const Listener& listener);
  /// An error if there is no sense in another attempt.
  Status wait_to_try_again(const Error& why);
  void adapt_pieces(std::size_t bytes, Clock::duration taken);

  Route route_;
  std::optional<Line> line_;
  std::optional<Outage> outage_;
  std::string id_prefix_;
  int sent_ = 0;
  bool stamps_ = true;
  std::size_t piece_bytes_;
};

}  // namespace calibd::ctl
