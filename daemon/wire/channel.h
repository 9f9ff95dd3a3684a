#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "calibd/v1/keys.pb.h"
#include "solver/result.h"

/// The cryptography of the TCP link, all of it libsodium's. docs/link.md lays the bytes out.
namespace calibd::wire {

inline constexpr std::size_t kGreetingBytes = 42, kProofBytes = 64;
/// In a record, at most. So a slow link shows life every second or so, and an altered length is soon found out.
inline constexpr std::size_t kRecordBytes = 1024;
/// What the daemon sends in place of its stream, if the proof fits none of its keys. Anyone could send it.
inline constexpr std::string_view kUnknownKey = "calibd: no key of mine.\n";

/// One end of a connection whose bytes are encrypted and authenticated, in order.
class Channel {
 public:
  struct State;
  explicit Channel(std::unique_ptr<State> state);
  Channel(Channel&& other) noexcept;
  Channel& operator=(Channel&& other) noexcept;
  ~Channel();

  /// The bytes to send. For none, it is an empty record: a sign of life.
  std::string seal(std::string_view plain);
  /// Takes bytes as they come, and returns what whole records among them say; nothing if they complete none. After an
  /// error the channel is of no more use. `kUnknownKey` gives `Fault::kRefused`.
  Result<std::optional<std::string>> open(std::string_view sealed);

 private:
  std::unique_ptr<State> state_;
};

/// The daemon's half of a handshake. It serves one connection.
class Challenge {
 public:
  explicit Challenge(std::chrono::seconds silence);
  Challenge(const Challenge&) = delete;
  Challenge& operator=(const Challenge&) = delete;
  ~Challenge();

  const std::string& greeting() const { return greeting_; }
  /// Nothing unless the proof was made with that key, for this greeting.
  std::optional<Channel> check(std::string_view proof, const v1::Key& key) const;

 private:
  std::string greeting_, private_key_;
};

/// The client's half. The daemon has proved its key once the channel has opened a record.
struct Response {
  std::string proof;
  Channel channel;
  std::chrono::seconds silence;
};
Result<Response> respond(std::string_view greeting, const v1::Key& key);

}  // namespace calibd::wire
