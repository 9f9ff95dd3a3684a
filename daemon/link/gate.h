#pragma once

#include <chrono>
#include <optional>

#include "daemon/link/keyring.h"
#include "daemon/wire/channel.h"

namespace calibd {

/// What stands between a TCP socket and its commands: first a challenge, and once that is met, a sealed channel.
class Gate {
 public:
  using Clock = std::chrono::steady_clock;

  Gate(const Keyring& keyring, std::chrono::seconds silence, std::string host);

  /// Null while the client is a stranger.
  const v1::Key* key() const { return channel_ ? &key_ : nullptr; }
  const std::string& host() const { return host_; }
  /// The bytes that these stand for. After an error, only `seal` is of use.
  Result<std::string> open(std::string_view received);
  /// Whether `seal` has something to send even for no bytes: its greeting, its refusal, or a sign of life.
  bool has_news(Clock::time_point now) const;
  /// A stranger is sent nothing but news.
  std::string seal(std::string_view plain);

  /// A client that is not listened to cannot be blamed for silence.
  void excuse_silence(Clock::time_point now) { last_heard_ = now; }
  /// It has been silent for too long, or its key is gone.
  bool has_lapsed(Clock::time_point now);

 private:
  Status check_proof();

  const Keyring& keyring_;
  Keyring::Keys last_seen_;
  std::chrono::seconds silence_;
  std::string host_;
  std::optional<wire::Challenge> challenge_;
  std::string news_, proof_;
  std::optional<wire::Channel> channel_;
  v1::Key key_;
  Clock::time_point last_heard_ = Clock::now(), last_sealed_ = {};
};

}  // namespace calibd
