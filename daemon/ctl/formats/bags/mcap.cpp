#include "daemon/ctl/formats/bags/containers.h"

namespace calibd::ctl {
namespace {

enum McapOperation { kFooter = 2, kSchema = 3, kChannel = 4, kMessage = 5, kChunk = 6 };

class McapReader {
 public:
  explicit McapReader(BagPass& pass) : pass_(pass) {}

  Status read_records(ByteStream& stream, bool in_chunk) {
    std::string start, data;
    while (!pass_.is_closed && stream.read(9, start)) {
      Cursor head(start);
      const auto operation = head.number<std::uint8_t>();
      const auto length = head.number<std::uint64_t>();
      if (operation == 0 || (in_chunk && operation == kChunk)) break;
      if (operation == kChunk) {
        if (Status done = read_chunk(*slice_of(stream, length)); !done) return done;
      } else if (operation >= kSchema && operation <= kMessage) {
        const auto whole = pass_.read_record(stream, length, data);
        if (!whole || !*whole) return whole ? Status{} : whole.error();
        if (Status taken = take(operation, Cursor(data)); !taken) return taken;
      } else {
        pass_.is_closed = stream.skip(length) && operation == kFooter && !in_chunk;
      }
    }
    pass_.is_damaged = pass_.is_damaged || (!pass_.is_closed && !start.empty());
    return {};
  }

 private:
  Status read_chunk(ByteStream& record) {
    std::string fixed, method, size;
    record.read(32, fixed);
    Cursor head(fixed);
    head.take(16);
    const auto unpacked = head.number<std::uint64_t>();
    const auto crc = head.number<std::uint32_t>();
    const auto method_length = head.number<std::uint32_t>();
    Status done;
    if (head.ok() && method_length < 100 && record.read(method_length, method) && record.read(8, size)) {
      if (const auto packed = Cursor(size).number<std::uint64_t>(); packed > 0)
        done = pass_.read_chunk(record, packed, method, unpacked, crc,
                                [&](ByteStream& records) { return read_records(records, true); });
    } else {
      pass_.is_damaged = true;
    }
    if (done) record.skip(record.left());
    return done;
  }

  Status take(int operation, Cursor record) {
    const auto id = record.number<std::uint16_t>();
    if (operation == kSchema) {
      types_[id] = record.text().substr(0, 255);
      return {};
    }
    if (operation == kChannel) {
      const std::string& type = types_[record.number<std::uint16_t>()];
      const std::string_view topic = record.text();
      return pass_.add_topic(id, topic, type, record.text());
    }
    record.take(4);
    const auto recorded_ns = record.number<std::int64_t>();
    record.take(8);
    return pass_.deliver(record.ok() ? id : -1, recorded_ns, record.take(record.left()));
  }

  BagPass& pass_;
  std::map<std::uint16_t, std::string> types_;
};

}  // namespace

Status read_mcap(ByteStream& stream, BagPass& pass) {
  constexpr std::uint64_t kSummaryFromEnd = 28;  // The footer says there where the summary starts.
  std::string place;
  if (auto end = open_stream(pass.file, stream.left() + 8 - kSummaryFromEnd); end && (*end)->read(8, place))
    pass.index_at = Cursor(place).number<std::uint64_t>();
  pass.read_index = read_mcap;
  return McapReader(pass).read_records(stream, false);
}

}  // namespace calibd::ctl
