#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>

#include <sys/mman.h>

namespace calibd::video {

/// Owns a device's buffer, mapped for reading.
class Mapping {
 public:
  Mapping(int fd, std::size_t length, off_t offset)
      : start_(::mmap(nullptr, length, PROT_READ, MAP_SHARED, fd, offset)), length_(length) {}
  Mapping(Mapping&& other) noexcept : start_(std::exchange(other.start_, MAP_FAILED)), length_(other.length_) {}
  Mapping& operator=(Mapping&&) = delete;
  ~Mapping() {
    if (*this) ::munmap(start_, length_);
  }

  explicit operator bool() const { return start_ != MAP_FAILED; }
  /// Those of them that lie within it, whatever a driver says.
  std::span<const std::uint8_t> bytes(std::size_t from, std::size_t to) const {
    const std::size_t end = std::min(to, length_), begin = std::min(from, end);
    return {static_cast<const std::uint8_t*>(start_) + begin, end - begin};
  }

 private:
  void* start_;
  std::size_t length_;
};

}  // namespace calibd::video
