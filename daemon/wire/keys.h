#pragma once

#include <filesystem>
#include <string>

#include "calibd/v1/keys.pb.h"
#include "solver/result.h"

/// The keys of the TCP link, and their files. No error quotes any part of a key's file.
namespace calibd::wire {

/// With a random secret.
Result<v1::Key> new_key(const std::string& name, v1::Key::Role role);
Status check_key(const v1::Key& key);

/// The 32 bytes that its secret spells; none if it spells no 32.
std::string secret_bytes(const v1::Key& key);
/// As it may be shown: with its fingerprint in place of its secret.
v1::Key without_secret(const v1::Key& key);

/// A file that others than its owner and its group may use is refused.
Result<v1::Key> read_key(const std::filesystem::path& path);
/// Into a new file that only its owner may read.
Status write_key(const std::filesystem::path& path, const v1::Key& key);

}  // namespace calibd::wire
