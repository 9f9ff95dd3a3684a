#include "daemon/wire/digest.h"

#include <array>

#include <fmt/format.h>
#include <sodium.h>

#include "daemon/wire/framing.h"

namespace calibd {

std::string digest(std::string_view bytes) {
  // This only selects the fastest code: the hash is the same without.
  [[maybe_unused]] static const int initialised = sodium_init();
  std::array<unsigned char, 16> hash{};
  crypto_generichash(hash.data(), hash.size(), reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(),
                     nullptr, 0);
  return fmt::format("{:02x}", fmt::join(hash, ""));
}

std::string digest(const google::protobuf::MessageLite& message) { return digest(wire::canonical_bytes(message)); }

}  // namespace calibd
