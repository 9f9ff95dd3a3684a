#include "daemon/wire/channel.h"

#include <stdexcept>

#include <fmt/core.h>
#include <sodium.h>

#include "daemon/wire/framing.h"
#include "daemon/wire/keys.h"

namespace calibd::wire {
namespace {

constexpr std::string_view kMagic = "calibd1\n";
constexpr std::size_t kKeyBytes = 32, kNumberBytes = 2;
constexpr std::size_t kHeaderBytes = crypto_secretstream_xchacha20poly1305_HEADERBYTES,
                      kSealBytes = crypto_secretstream_xchacha20poly1305_ABYTES;
static_assert(kGreetingBytes == kMagic.size() + kNumberBytes + kKeyBytes && kUnknownKey.size() == kHeaderBytes);

const unsigned char* in(std::string_view bytes) { return reinterpret_cast<const unsigned char*>(bytes.data()); }
unsigned char* out(std::string& bytes) { return reinterpret_cast<unsigned char*>(bytes.data()); }
void wipe(std::string& bytes) { sodium_memzero(bytes.data(), bytes.size()); }

/// Returns the public key.
std::string make_key_pair(std::string& private_key) {
  if (sodium_init() < 0) throw std::runtime_error("libsodium cannot start; check that /dev/urandom can be read");
  std::string public_key(kKeyBytes, '\0');
  private_key.resize(kKeyBytes);
  crypto_kx_keypair(out(public_key), out(private_key));
  return public_key;
}

/// BLAKE2b-256 under the shared secret, of a purpose and all that the handshake has said.
class Transcript {
 public:
  Transcript(const v1::Key& key, std::string_view greeting, std::string_view client_key)
      : secret_(secret_bytes(key)), said_(fmt::format("{}{}", greeting, client_key)) {}

  std::string hash(std::string_view purpose, std::string_view more = "") const {
    std::string text = fmt::format("{}{}{}", purpose, said_, more), hash(kKeyBytes, '\0');
    crypto_generichash(out(hash), hash.size(), in(text), text.size(), in(secret_), secret_.size());
    wipe(text);
    return hash;
  }

 private:
  std::string secret_, said_;
};

}  // namespace

struct Channel::State {
  /// From the two keys of the exchange, which it wipes.
  State(const Transcript& transcript, std::string& sending_key, std::string& receiving_key)
      : their_key(transcript.hash("stream", receiving_key)) {
    std::string key = transcript.hash("stream", sending_key);
    crypto_secretstream_xchacha20poly1305_init_push(&sending, out(unsent_header), in(key));
    for (std::string* used : {&key, &sending_key, &receiving_key}) wipe(*used);
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() {
    sodium_memzero(&sending, sizeof sending);
    sodium_memzero(&receiving, sizeof receiving);
  }

  crypto_secretstream_xchacha20poly1305_state sending{}, receiving{};
  std::string unsent_header = std::string(kHeaderBytes, '\0');
  std::string their_key;  // Until their header has come.
  std::string received;
};

Channel::Channel(std::unique_ptr<State> state) : state_(std::move(state)) {}
Channel::Channel(Channel&& other) noexcept = default;
Channel& Channel::operator=(Channel&& other) noexcept = default;
Channel::~Channel() = default;

std::string Channel::seal(std::string_view plain) {
  std::string sealed = std::exchange(state_->unsent_header, {});
  do {
    const std::string_view piece = plain.substr(0, kRecordBytes);
    sealed += to_big_endian(piece.size(), kNumberBytes);
    const std::size_t start = sealed.size();
    sealed.resize(start + piece.size() + kSealBytes);
    crypto_secretstream_xchacha20poly1305_push(&state_->sending, out(sealed) + start, nullptr, in(piece), piece.size(),
                                               nullptr, 0, 0);
    plain.remove_prefix(piece.size());
  } while (!plain.empty());
  return sealed;
}

Result<std::optional<std::string>> Channel::open(std::string_view sealed) {
  std::string_view rest = state_->received.append(sealed);
  std::optional<std::string> plain;
  if (!state_->their_key.empty()) {
    if (rest.size() < kHeaderBytes) return plain;
    if (rest.starts_with(kUnknownKey)) return refused("the daemon does not know this key");
    crypto_secretstream_xchacha20poly1305_init_pull(&state_->receiving, in(rest), in(state_->their_key));
    wipe(state_->their_key);
    state_->their_key.clear();
    rest.remove_prefix(kHeaderBytes);
  }
  const auto altered = [] { return unavailable("bytes were altered on the link"); };
  while (rest.size() >= kNumberBytes) {
    const std::size_t length = from_big_endian(rest.substr(0, kNumberBytes));
    if (length > kRecordBytes) return altered();
    const std::string_view record = rest.substr(kNumberBytes, length + kSealBytes);
    if (record.size() < length + kSealBytes) break;
    std::string piece(length, '\0');
    if (crypto_secretstream_xchacha20poly1305_pull(&state_->receiving, out(piece), nullptr, nullptr, in(record),
                                                   record.size(), nullptr, 0) != 0) {
      return altered();
    }
    plain = std::move(plain).value_or("") + piece;
    rest.remove_prefix(kNumberBytes + record.size());
  }
  state_->received = std::string(rest);
  return plain;
}

Challenge::Challenge(std::chrono::seconds silence) {
  greeting_ = fmt::format("{}{}{}", kMagic, to_big_endian(silence.count(), kNumberBytes), make_key_pair(private_key_));
}

Challenge::~Challenge() { wipe(private_key_); }

std::optional<Channel> Challenge::check(std::string_view proof, const v1::Key& key) const {
  if (proof.size() != kProofBytes || !check_key(key)) return std::nullopt;
  const std::string_view client_key = proof.substr(0, kKeyBytes);
  const Transcript transcript(key, greeting_, client_key);
  // The cheap test comes first, so that a stranger costs no second multiplication on the curve.
  if (crypto_verify_32(in(transcript.hash("proof")), in(proof.substr(kKeyBytes))) != 0) return std::nullopt;
  std::string receiving(kKeyBytes, '\0'), sending(kKeyBytes, '\0');
  if (crypto_kx_server_session_keys(out(receiving), out(sending), in(greeting_) + kGreetingBytes - kKeyBytes,
                                    in(private_key_), in(client_key)) != 0) {
    return std::nullopt;
  }
  return Channel(std::make_unique<Channel::State>(transcript, sending, receiving));
}

Result<Response> respond(std::string_view greeting, const v1::Key& key) {
  if (const Status sound = check_key(key); !sound) return sound.error();
  std::string private_key, receiving(kKeyBytes, '\0'), sending(kKeyBytes, '\0');
  const std::string public_key = make_key_pair(private_key);
  const bool is_calibd = greeting.size() == kGreetingBytes && greeting.starts_with(kMagic) &&
                         crypto_kx_client_session_keys(out(receiving), out(sending), in(public_key), in(private_key),
                                                       in(greeting.substr(kGreetingBytes - kKeyBytes))) == 0;
  wipe(private_key);
  if (!is_calibd) return refused("what answers there is not calibd");
  const Transcript transcript(key, greeting, public_key);
  return Response{public_key + transcript.hash("proof"),
                  Channel(std::make_unique<Channel::State>(transcript, sending, receiving)),
                  std::chrono::seconds(from_big_endian(greeting.substr(kMagic.size(), kNumberBytes)))};
}

}  // namespace calibd::wire
