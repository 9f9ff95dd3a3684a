#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>

#include "solver/result.h"

namespace calibd::ctl {

/// Bytes that are read once, in order. A stream that is damaged ends early.
class ByteStream {
 public:
  static constexpr std::uint64_t kUnknown = UINT64_MAX;

  explicit ByteStream(std::uint64_t most) : left_(most) {}
  ByteStream(const ByteStream&) = delete;
  ByteStream& operator=(const ByteStream&) = delete;
  virtual ~ByteStream() = default;

  /// At most so many are still to come.
  std::uint64_t left() const { return left_; }
  /// Fewer only at the end.
  std::size_t read(char* into, std::size_t count);
  /// Whether there were that many. Memory is taken only as they come.
  bool read(std::uint64_t count, std::string& into);
  bool skip(std::uint64_t count);

  /// Whether it ended at bytes that are wrong, and not only for want of more.
  virtual bool is_corrupt() const { return false; }

 protected:
  /// Zero at the end.
  virtual std::size_t read_some(char* into, std::size_t most) = 0;

 private:
  std::uint64_t left_;
};

Result<std::unique_ptr<ByteStream>> open_stream(const std::filesystem::path& path, std::uint64_t from = 0);
/// The bytes must outlive it, as must the source of the next two.
std::unique_ptr<ByteStream> stream_of(std::string_view bytes);
/// The next bytes of another stream.
std::unique_ptr<ByteStream> slice_of(ByteStream& source, std::uint64_t length);
/// Of "bz2", "lz4" or "zstd", or "none" or "". Null for any other.
std::unique_ptr<ByteStream> decompressed(ByteStream& source, std::string_view method, std::uint64_t length);

inline constexpr std::string_view kZstdMagic = "\x28\xb5\x2f\xfd";

}  // namespace calibd::ctl
