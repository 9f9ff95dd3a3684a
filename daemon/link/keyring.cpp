#include "daemon/link/keyring.h"

#include <algorithm>

#include <fmt/core.h>

#include "daemon/wire/hashed_file.h"
#include "daemon/wire/keys.h"
#include "daemon/wire/printable.h"

namespace calibd {
namespace {

bool is_same(const v1::Key& one, const v1::Key& other) {
  return one.name() == other.name() && one.role() == other.role() &&
         wire::secret_bytes(one) == wire::secret_bytes(other);
}

bool lists_as_revoked(const v1::KeyChanges& changes, const v1::Key& key) {
  return std::ranges::count(changes.revoked(), wire::without_secret(key).fingerprint(), &v1::Key::fingerprint) > 0;
}

}  // namespace

Keyring::Keyring(const v1::LinkConfig& config, const std::filesystem::path& store_folder)
    : files_(config.key_files().begin(), config.key_files().end()),
      changes_files_{store_folder / "keys.binpb", store_folder / "keys.binpb.copy"} {}

Keyring::Keys Keyring::keys() const {
  const std::scoped_lock lock(mutex_);
  return keys_;
}

v1::KeyList Keyring::list() const {
  v1::KeyList list;
  for (const v1::Key& key : *keys_) *list.add_keys() = wire::without_secret(key);
  return list;
}

std::vector<Error> Keyring::reload() {
  if (files_.empty()) return {};
  std::vector<Error> faults;
  if (const Status read = changes_ ? Status{} : read_changes(); !read) faults.push_back(read.error());
  configured_.clear();
  for (const std::string& file : files_) {
    const auto key = wire::read_key(file);
    if (key) configured_.push_back(*key);
    if (!key) faults.push_back(key.error());
  }
  publish();

  const std::vector<std::string> told = std::exchange(faults_, {});
  for (const Error& fault : faults) faults_.push_back(fault.message);
  std::erase_if(faults, [&](const Error& fault) { return std::ranges::count(told, fault.message) > 0; });
  return faults;
}

// Without either file, a revoked key is let in again. That is told, and is a lesser harm than a ground that is shut
// out.
Status Keyring::read_changes() {
  Status read;
  for (const std::filesystem::path& file : changes_files_) {
    std::error_code failure;
    if (!std::filesystem::exists(file, failure) && !failure) continue;
    v1::KeyChanges changes;
    read = read_hashed(file, changes);
    if (!read) continue;
    changes_ = changes;
    return store(changes);  // Which mends the other.
  }
  if (!read)
    return unavailable(read.error().message + ". Only the configured keys are let in; add and revoke keys again");
  changes_.emplace();
  return {};
}

Status Keyring::put(const v1::Key& key) {
  if (files_.empty()) return refused("this daemon has no TCP link, and so takes no keys; configure `link` first");
  if (Status sound = wire::check_key(key); !sound) return sound;
  if (is_revoked(key)) return refused("this key has been revoked; make a new one with `calibctl keygen`");
  for (const v1::Key& known : *keys_) {
    if (is_same(known, key)) return {};
    if (known.name() == key.name() || wire::secret_bytes(known) == wire::secret_bytes(key)) {
      return refused(fmt::format("the key \"{}\" has this name or this secret; make a new one, and then revoke that",
                                 known.name()));
    }
  }
  if (keys_->size() >= kMaxKeys) return refused(fmt::format("{} keys are the limit; revoke one first", kMaxKeys));
  v1::KeyChanges changes = changes_.value_or(v1::KeyChanges());
  *changes.add_added() = key;
  return store(changes);
}

Status Keyring::revoke(const std::string& name, const std::string& asker) {
  v1::KeyChanges changes = changes_.value_or(v1::KeyChanges());
  for (const v1::Key& key : *keys_) {
    if (key.name() == name) *changes.add_revoked() = wire::without_secret(key);
  }
  if (std::ranges::count(changes.revoked(), name, &v1::Key::name) == 0)
    return not_found(fmt::format("no key is named \"{}\"; `calibctl keys` lists them", printable(name, 40)));
  const auto is_left_to_asker = [&](const v1::Key& key) {
    return "key:" + key.name() == asker && key.role() == v1::Key::COMMAND && !lists_as_revoked(changes, key);
  };
  if (asker.starts_with("key:") && std::ranges::none_of(*keys_, is_left_to_asker))
    return refused("a key cannot revoke itself, which could shut the ground out; do it with the key that replaces it");
  auto& added = *changes.mutable_added();
  added.erase(std::remove_if(added.begin(), added.end(), [&](const v1::Key& key) { return key.name() == name; }),
              added.end());
  return store(changes);
}

Status Keyring::store(const v1::KeyChanges& changes) {
  if (Status written = write_hashed(changes_files_[0], changes, Readers::kOwner); !written) return written;
  changes_ = changes;
  publish();
  return write_hashed(changes_files_[1], changes, Readers::kOwner);
}

bool Keyring::is_revoked(const v1::Key& key) const { return changes_ && lists_as_revoked(*changes_, key); }

void Keyring::publish() {
  std::vector<v1::Key> keys = configured_;
  if (changes_) keys.insert(keys.end(), changes_->added().begin(), changes_->added().end());
  std::erase_if(keys, [&](const v1::Key& key) { return is_revoked(key); });
  if (std::ranges::equal(keys, *keys_, is_same)) return;
  const std::scoped_lock lock(mutex_);
  keys_ = std::make_shared<const std::vector<v1::Key>>(std::move(keys));
}

}  // namespace calibd
