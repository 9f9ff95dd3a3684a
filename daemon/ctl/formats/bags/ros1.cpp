#include "daemon/ctl/formats/bags/containers.h"

namespace calibd::ctl {
namespace {

enum Ros1Operation { kRos1Message = 2, kBagHeader = 3, kRos1Chunk = 5, kConnection = 7 };
constexpr std::size_t kBytesAroundHeader = 21;  // The file's first line, and the record's two lengths.

/// From a run of `name=value`, each behind its length. Empty if it is not there.
std::string_view field(std::string_view header, std::string_view name) {
  for (Cursor cursor(header); cursor.ok() && cursor.left() > 0;) {
    const std::string_view entry = cursor.bytes();
    if (entry.starts_with(name) && entry.substr(name.size()).starts_with('=')) return entry.substr(name.size() + 1);
  }
  return {};
}

template <class Number>
Number number(std::string_view header, std::string_view name) {
  return Cursor(field(header, name)).number<Number>();
}

Status take_record(std::string_view header, std::string_view data, std::uint64_t left, BagPass& pass) {
  switch (number<std::uint8_t>(header, "op")) {
    case kBagHeader:
      if (!field(header, "encryptor").empty()) return bad_input("it is encrypted; run `rosbag decrypt` on it");
      pass.index_at = number<std::uint64_t>(header, "index_pos");
      pass.read_index = read_ros1;
      pass.is_closed = pass.index_at > 0 && pass.index_at <= kBytesAroundHeader + header.size() + data.size() + left;
      return {};
    case kConnection:
      return pass.add_topic(number<std::uint32_t>(header, "conn"), field(header, "topic"), field(data, "type"), "ros1");
    case kRos1Message: {
      Cursor time(field(header, "time"));
      const std::int64_t seconds = time.number<std::uint32_t>();
      return pass.deliver(number<std::uint32_t>(header, "conn"), seconds * 1'000'000'000 + time.number<std::uint32_t>(),
                          data);
    }
    default:
      return {};
  }
}

Status read_records(ByteStream& stream, bool in_chunk, BagPass& pass) {
  std::string length, header, data;
  while (stream.read(4, length)) {
    auto whole = pass.read_record(stream, Cursor(length).number<std::uint32_t>(), header);
    if (whole && *whole) whole = pass.read_record(stream, 4, length);
    if (!whole) return whole.error();
    const auto operation = number<std::uint8_t>(header, "op");
    if (!*whole || operation == 0 || (in_chunk && operation == kRos1Chunk)) break;

    const auto size = Cursor(length).number<std::uint32_t>();
    if (operation == kRos1Chunk) {
      const auto read = [&](ByteStream& records) { return read_records(records, true, pass); };
      if (Status done = pass.read_chunk(stream, size, field(header, "compression"),
                                        number<std::uint32_t>(header, "size"), 0, read);
          !done)
        return done;
      continue;
    }
    whole = pass.read_record(stream, size, data);
    if (!whole || !*whole) return whole ? Status{} : whole.error();
    if (Status taken = take_record(header, data, stream.left(), pass); !taken) return taken;
  }
  pass.is_damaged = pass.is_damaged || !length.empty();
  return {};
}

}  // namespace

Status read_ros1(ByteStream& stream, BagPass& pass) { return read_records(stream, false, pass); }

}  // namespace calibd::ctl
