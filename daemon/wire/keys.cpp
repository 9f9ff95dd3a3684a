#include "daemon/wire/keys.h"

#include <algorithm>
#include <array>

#include <fmt/format.h>
#include <google/protobuf/io/tokenizer.h>
#include <google/protobuf/text_format.h>
#include <sodium.h>

#include "daemon/wire/digest.h"
#include "daemon/wire/files.h"
#include "daemon/wire/text_file.h"

namespace calibd::wire {
namespace {

constexpr std::size_t kSecretBytes = 32, kLongestName = 32, kFingerprintDigits = 16, kMaxKeyFileBytes = 4096;

/// Protobuf's own messages quote what they stumble on.
struct Discreet final : google::protobuf::io::ErrorCollector {
  void AddError(int /*line*/, int /*column*/, const std::string& /*message*/) override {}
};

}  // namespace

Result<v1::Key> new_key(const std::string& name, v1::Key::Role role) {
  if (sodium_init() < 0) return unavailable("libsodium cannot start; check that /dev/urandom can be read");
  std::array<unsigned char, kSecretBytes> secret{};
  randombytes_buf(secret.data(), secret.size());
  v1::Key key;
  key.set_name(name);
  key.set_role(role);
  key.set_secret(fmt::format("{:02x}", fmt::join(secret, "")));
  if (const Status sound = check_key(key); !sound) return sound.error();
  return key;
}

Status check_key(const v1::Key& key) {
  const auto is_plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '.' || c == '-' || c == '_'; };
  if (key.name().empty() || key.name().size() > kLongestName || !std::ranges::all_of(key.name(), is_plain)) {
    return bad_input(fmt::format("a key's name must be 1 to {} letters, digits, dots, dashes or underscores; rename it",
                                 kLongestName));
  }
  if (key.role() != v1::Key::OBSERVE && key.role() != v1::Key::COMMAND)
    return bad_input("the key has no role; give it OBSERVE or COMMAND");
  if (secret_bytes(key).empty())
    return bad_input("the key's secret is not 64 hexadecimal digits; make one with `calibctl keygen`");
  return {};
}

std::string secret_bytes(const v1::Key& key) {
  std::string bytes(kSecretBytes, '\0');
  const bool is_whole = key.secret().size() == 2 * kSecretBytes &&
                        sodium_hex2bin(reinterpret_cast<unsigned char*>(bytes.data()), bytes.size(),
                                       key.secret().data(), key.secret().size(), nullptr, nullptr, nullptr) == 0;
  return is_whole ? bytes : "";
}

v1::Key without_secret(const v1::Key& key) {
  v1::Key shown = key;
  shown.clear_secret();
  shown.set_fingerprint(digest(secret_bytes(key)).substr(0, kFingerprintDigits));
  return shown;
}

Result<v1::Key> read_key(const std::filesystem::path& path) {
  namespace fs = std::filesystem;
  const auto is_hex = [](unsigned char c) { return std::isxdigit(c) != 0; };
  if (path.native().size() == 2 * kSecretBytes && std::ranges::all_of(path.native(), is_hex))
    return bad_input("a secret stands where the name of a key's file belongs; name the file, and replace that key");
  const auto text = read_text(path, kMaxKeyFileBytes);
  if (!text) return text.error();
  std::error_code ignored;
  if ((fs::status(path, ignored).permissions() & fs::perms::others_all) != fs::perms::none)
    return bad_input(path.string() + ": every user may read or change this key; run `chmod o= FILE` on it");

  Discreet discreet;
  google::protobuf::TextFormat::Parser parser;
  parser.RecordErrorsTo(&discreet);
  v1::Key key;
  if (!parser.ParseFromString(*text, &key) || key.ByteSizeLong() == 0)
    return bad_input(path.string() + ": it holds no key; make one with `calibctl keygen`");
  if (const Status sound = check_key(key); !sound) return about(path.string(), sound.error());
  return key;
}

Status write_key(const std::filesystem::path& path, const v1::Key& key) {
  std::error_code ignored;
  if (std::filesystem::exists(std::filesystem::symlink_status(path, ignored)))
    return bad_input(path.string() + ": this exists, and no key is written over another file; choose a new name");
  return replace_file(
      path,
      fmt::format("# A key of calibd's TCP link. Keep it secret.\nname: \"{}\"\nrole: {}\nsecret: \"{}\"\n", key.name(),
                  v1::Key::Role_Name(key.role()), key.secret()),
      Readers::kOwner);
}

}  // namespace calibd::wire
