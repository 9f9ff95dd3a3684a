#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <random>
#include <string>
#include <vector>

namespace calibd::test {

/// What SQLite asks of the disk, for one of a database's files.
struct DiskOperation {
  enum Kind { kWrite, kTruncate, kSync, kDelete };
  Kind kind;
  std::string file;        ///< Its name alone.
  std::size_t offset = 0;  ///< Or the size to truncate to.
  std::string bytes = {};
};

/// SQLite's default file system for as long as it lives. It syncs nothing, so that sweeps are quick.
class FaultyDisk {
 public:
  /// Returns 0, or the code of SQLite's with which the operation is to fail.
  using Judge = std::function<int(const DiskOperation&)>;

  FaultyDisk();
  FaultyDisk(const FaultyDisk&) = delete;
  FaultyDisk& operator=(const FaultyDisk&) = delete;
  ~FaultyDisk();

  /// From now on it is asked before each operation, by one thread at a time. A write that fails is half done.
  static void set_judge(Judge judge);
};

/// The files of a database as the disk has them: what was synced, and what was asked for since.
class DiskModel {
 public:
  using Files = std::map<std::string, std::string>;
  /// What a power cut makes of all that was not synced.
  enum class Cut { kDropsAll, kKeepsAll, kKeepsSome, kTearsLast, kTearsSome };

  explicit DiskModel(Files synced) : synced_(std::move(synced)) {}

  void follow(const DiskOperation& operation);
  Files after(Cut cut, std::mt19937& random) const;

 private:
  Files synced_;
  std::vector<DiskOperation> unsynced_;
};

}  // namespace calibd::test
