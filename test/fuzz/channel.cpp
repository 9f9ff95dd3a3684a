// Part of the link's target. The input is tried as a greeting, as a proof and as records. Then it is the noise on a
// sound connection: each of its bytes is added to one of the stream's, bit by bit.

#include "daemon/wire/channel.h"

#include "daemon/wire/keys.h"
#include "test/fuzz/targets.h"

namespace calibd::fuzz {

bool open_channel(std::string_view input) {
  static const v1::Key key = *wire::new_key("ground", v1::Key::COMMAND);
  const wire::Challenge challenge(std::chrono::seconds(30));
  is_sound(wire::respond(input.substr(0, wire::kGreetingBytes), key));
  require(!challenge.check(input.substr(0, wire::kProofBytes), key), "no proof is made without the key");

  auto client = wire::respond(challenge.greeting(), key);
  auto daemon = challenge.check(client->proof, key);
  require(daemon.has_value(), "the key's proof is taken");
  const auto forged = client->channel.open(input);
  require(!is_sound(forged) || !*forged, "no record is made without the key");

  const std::string sent(wire::kRecordBytes + input.size(), 'x');
  const std::string sealed = client->channel.seal(sent);
  std::string stream = sealed, heard;
  for (std::size_t i = 0; i < input.size(); ++i) stream[i] ^= input[i];
  for (std::size_t at = 0, piece = 1; at < stream.size(); at += piece++) {
    const auto plain = daemon->open(std::string_view(stream).substr(at, piece));
    if (!is_sound(plain)) break;
    heard += plain->value_or("");
  }
  require(sent.starts_with(heard), "only what was sent is heard");
  require((heard == sent) == (stream == sealed), "a stream is heard whole just if it is unchanged");
  return heard == sent;
}

}  // namespace calibd::fuzz
