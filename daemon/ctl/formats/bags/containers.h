#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <map>

#include "daemon/ctl/formats/bags/bag.h"
#include "daemon/ctl/formats/bags/byte_stream.h"

/// What the readers of the three kinds of bag share.
namespace calibd::ctl {

inline constexpr std::uint64_t kMaxBagRecordBytes = 256 << 20, kMaxBagChunkBytes = 1 << 30;
inline constexpr std::size_t kMaxBagTopics = 10'000;

/// Takes numbers and strings off the front of some bytes. Past their end it gives zeros, and is no longer `ok`.
class Cursor {
 public:
  explicit Cursor(std::string_view bytes) : bytes_(bytes) {}
  /// ROS 2's encoding: four bytes give the byte order, and numbers are aligned from there on.
  static Cursor of_cdr(std::string_view bytes) {
    Cursor cursor(bytes.substr(std::min<std::size_t>(4, bytes.size())));
    cursor.aligns_ = true;
    cursor.ok_ = bytes.size() >= 4 && bytes[0] == 0 && (bytes[1] == 0 || bytes[1] == 1);
    cursor.swaps_ = cursor.ok_ && bytes[1] == 0;
    return cursor;
  }

  bool ok() const { return ok_; }
  std::size_t left() const { return bytes_.size() - at_; }

  std::string_view take(std::uint64_t count) {
    ok_ = ok_ && count <= left();
    return ok_ ? bytes_.substr(std::exchange(at_, at_ + count), count) : std::string_view();
  }
  template <class Number>
  Number number() {
    static_assert(std::endian::native == std::endian::little);
    if (aligns_) take((sizeof(Number) - at_ % sizeof(Number)) % sizeof(Number));
    std::array<char, sizeof(Number)> raw{};
    take(raw.size()).copy(raw.data(), raw.size());
    if (swaps_) std::ranges::reverse(raw);
    return std::bit_cast<Number>(raw);
  }
  std::string_view bytes() { return take(number<std::uint32_t>()); }
  std::string_view text() {
    const std::string_view whole = bytes();
    return whole.substr(0, whole.find('\0'));
  }

 private:
  std::string_view bytes_;
  std::size_t at_ = 0;
  bool ok_ = true, aligns_ = false, swaps_ = false;
};

/// One pass over one file.
struct BagPass {
  const BagVisitor& see;
  std::filesystem::path file = {};  ///< Empty if it is compressed as a whole.
  std::map<std::int64_t, BagTopic> topics = {};
  std::uint64_t messages = 0;
  bool is_damaged = false, is_closed = false;
  /// A topic is described in the chunk of its first message, and again from this place on, which is read if that is
  /// lost.
  std::uint64_t index_at = 0;
  Status (*read_index)(ByteStream&, BagPass&) = nullptr;

  Status add_topic(std::int64_t id, std::string_view name, std::string_view type, std::string_view encoding);
  /// One of an unknown topic is damage.
  Status deliver(std::int64_t topic, std::int64_t recorded_ns, std::string_view data);
  /// False, and damage, if the stream has fewer. An error if they are there but past the limit.
  Result<bool> read_record(ByteStream& stream, std::uint64_t length, std::string& into);
  /// Hands `read` the chunk's records, unless they fail their checksum, and leaves the stream at its end. A `crc` of 0
  /// is none.
  Status read_chunk(ByteStream& stream, std::uint64_t packed, std::string_view method, std::uint64_t unpacked,
                    std::uint32_t crc, const std::function<Status(ByteStream&)>& read);
};

/// Each stream stands after its magic.
Status read_ros1(ByteStream& stream, BagPass& pass);
Status read_mcap(ByteStream& stream, BagPass& pass);
Status read_db3(const std::filesystem::path& path, BagPass& pass);

}  // namespace calibd::ctl
