#pragma once

#include <filesystem>

namespace calibd {

/// A file that holds some of the disk back, for what must still work when the disk is full.
class Reserve {
 public:
  static constexpr std::uintmax_t kBytes = 4 << 20, kSliceBytes = 256 << 10;

  explicit Reserve(const std::filesystem::path& folder) : file_(folder / "reserve") {}

  /// Takes back what it has given, if the disk has ample room again.
  void refill();
  /// Gives a slice to the disk. False if it has none left.
  bool give();

 private:
  std::filesystem::path file_;
  bool is_whole_ = false;
};

}  // namespace calibd
