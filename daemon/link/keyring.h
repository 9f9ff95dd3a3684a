#pragma once

#include <array>
#include <filesystem>
#include <memory>
#include <mutex>
#include <vector>

#include "calibd/v1/config.pb.h"
#include "calibd/v1/keys.pb.h"
#include "solver/result.h"

namespace calibd {

/// The keys that the TCP link lets in: those in the configured files, as commands have changed them. The changes are
/// kept outside the database, so that a damaged one locks nobody out. Only `keys` may be called from a second thread.
class Keyring {
 public:
  static constexpr std::size_t kMaxKeys = 32;
  using Keys = std::shared_ptr<const std::vector<v1::Key>>;

  Keyring(const v1::LinkConfig& config, const std::filesystem::path& store_folder);

  /// The same pointer for as long as nothing has changed.
  Keys keys() const;
  /// Without their secrets.
  v1::KeyList list() const;

  /// Reads the files again. The key of one that cannot be read is not let in; each such fault is returned once.
  std::vector<Error> reload();
  /// A repeat of either does no harm, so they need not be part of a transaction.
  Status put(const v1::Key& key);
  /// It is refused unless the asker, named as a `Peer`, is local or keeps a key that may command.
  Status revoke(const std::string& name, const std::string& asker);

 private:
  Status read_changes();
  Status store(const v1::KeyChanges& changes);
  bool is_revoked(const v1::Key& key) const;
  void publish();

  std::vector<std::string> files_;
  std::array<std::filesystem::path, 2> changes_files_;  // The same twice.
  std::vector<v1::Key> configured_;
  std::optional<v1::KeyChanges> changes_;
  std::vector<std::string> faults_;
  mutable std::mutex mutex_;
  Keys keys_ = std::make_shared<const std::vector<v1::Key>>();
};

}  // namespace calibd
