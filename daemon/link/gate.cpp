#include "daemon/link/gate.h"

#include <algorithm>

#include "daemon/link/traffic.h"

namespace calibd {

Gate::Gate(const Keyring& keyring, std::chrono::seconds silence, std::string host)
    : keyring_(keyring),
      silence_(silence),
      host_(std::move(host)),
      challenge_(std::in_place, silence),
      news_(challenge_->greeting()) {}

Result<std::string> Gate::open(std::string_view received) {
  if (!channel_) {
    const std::string_view part = received.substr(0, wire::kProofBytes - proof_.size());
    proof_ += part;
    received.remove_prefix(part.size());
    if (proof_.size() < wire::kProofBytes) return std::string();
    if (const Status proved = check_proof(); !proved) return proved.error();
  }
  auto plain = channel_.value().open(received);
  if (!plain) {
    ++link_traffic().bad_records;
    return plain.error();
  }
  if (*plain) last_heard_ = Clock::now();
  return std::move(*plain).value_or("");
}

Status Gate::check_proof() {
  last_seen_ = keyring_.keys();
  for (const v1::Key& key : *last_seen_) {
    channel_ = challenge_.value().check(proof_, key);
    if (!channel_) continue;
    key_ = key;
    challenge_.reset();
    return {};
  }
  news_ += wire::kUnknownKey;
  return refused("the client has proved no key");
}

bool Gate::has_news(Clock::time_point now) const {
  return !news_.empty() || (channel_ && (last_sealed_ == Clock::time_point() || 3 * (now - last_sealed_) >= silence_));
}

std::string Gate::seal(std::string_view plain) {
  if (!channel_) return std::exchange(news_, {});
  last_sealed_ = Clock::now();
  return channel_->seal(plain);
}

bool Gate::has_lapsed(Clock::time_point now) {
  if (now - last_heard_ > silence_) return true;
  const Keyring::Keys keys = keyring_.keys();
  if (!channel_ || std::exchange(last_seen_, keys) == keys) return false;
  return std::ranges::none_of(
      *keys, [&](const v1::Key& key) { return key.secret() == key_.secret() && key.role() == key_.role(); });
}

}  // namespace calibd
