#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "calibd/v1/store.pb.h"
#include "daemon/store/reserve.h"
#include "drivers/descriptor.h"
#include "solver/result.h"

namespace calibd {

/// The files of a store, and the lock that keeps a second daemon away from them.
class StoreFolder {
 public:
  static constexpr const char* kDatabaseName = "store.sqlite";

  /// Creates it if it is missing, and removes files that a crash left half written.
  static Result<StoreFolder> lock(const std::filesystem::path& path);

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path database() const { return path_ / kDatabaseName; }
  std::filesystem::path copy() const { return path_ / "safe.binpb"; }
  std::filesystem::path active() const { return path_ / "active.binpb"; }
  /// Where a database is made that is to take the place of the present one. What was left there is removed.
  std::filesystem::path fresh_database() const;

  /// Nothing if it is missing or damaged.
  std::optional<v1::SafeCopy> read_copy() const;
  /// Moves the present database to a new folder named KIND-N, and the fresh one, which must be closed, into its place.
  /// Returns that name.
  Result<std::string> replace_database(std::string_view kind);
  /// The name that `replace_database` will choose.
  std::string next_name(std::string_view kind) const;
  std::vector<std::string> damaged() const;

  Reserve reserve;

 private:
  StoreFolder(std::filesystem::path path, Descriptor lock);

  std::filesystem::path path_;
  Descriptor lock_;
};

}  // namespace calibd
