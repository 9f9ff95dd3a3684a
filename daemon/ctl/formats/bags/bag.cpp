#include "daemon/ctl/formats/bags/bag.h"

#include <fmt/core.h>
#include <zlib.h>

#include "daemon/ctl/formats/bags/containers.h"
#include "daemon/ctl/formats/image_list.h"
#include "daemon/ctl/formats/number_at.h"
#include "daemon/ctl/formats/output.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t kMaxHeldBytes = 16 << 20;  // A larger chunk is streamed.
constexpr std::string_view kRos1 = "#ROSBAG ", kMcap = "\x89MCAP0\r\n", kSqlite = "SQLite f";

std::string magic_of(const fs::path& path) {
  std::string magic;
  if (auto stream = open_stream(path)) (*stream)->read(kRos1.size(), magic);
  return magic;
}

bool is_named_as_a_bag(const fs::path& path) {
  const std::string name = lower_case(path.filename().string());
  return std::ranges::any_of(std::array{".bag", ".bag.active", ".db3", ".mcap", ".db3.zstd", ".mcap.zstd"},
                             [&](const char* ending) { return name.ends_with(ending); });
}

/// The size of a page times their number, as the 32 bytes of `header` give them.
std::uint64_t stated_bytes(std::string_view header) {
  const std::uint64_t page = number_at(header, 16, 2, /*big_endian=*/true);
  return (page == 1 ? 1 << 16 : page) * number_at(header, 28, 4, /*big_endian=*/true);
}

/// SQLite cannot be read as a stream. No more is unpacked than its header states.
Status read_packed_db3(ByteStream& stream, BagPass& pass) {
  std::string block;
  if (!stream.read(32 - kSqlite.size(), block)) return {};
  const std::uint64_t size = stated_bytes(block.insert(0, kSqlite));
  const auto folder = TemporaryFolder::make();
  if (!folder) return folder.error();
  if (std::error_code ignored; size > fs::space((*folder)->path(), ignored).available)
    return bad_input(fmt::format("unpacked, it takes {} bytes; set TMPDIR to a folder with that much room", size));
  OutputFile copy((*folder)->path() / "bag.db3");
  const auto rest = slice_of(stream, std::max<std::uint64_t>(size, block.size()) - block.size());
  while (!block.empty() && copy.add(block)) rest->read(1 << 20, block);
  const Status copied = copy.close();
  return copied ? read_db3((*folder)->path() / "bag.db3", pass) : copied;
}

Result<std::string> read_any(const fs::path& path, ByteStream& file, BagPass& pass) {
  const bool is_packed = magic_of(path).starts_with(kZstdMagic);
  const auto stream = decompressed(file, is_packed ? "zstd" : "none", is_packed ? ByteStream::kUnknown : file.left());
  if (!is_packed) pass.file = path;
  const auto as = [](const char* kind, const Status& read) { return read ? Result<std::string>(kind) : read.error(); };
  std::string magic;
  stream->read(kRos1.size(), magic);
  if (magic == kMcap) return as("ROS 2 bag (MCAP)", read_mcap(*stream, pass));
  if (magic == kSqlite)
    return as("ROS 2 bag (SQLite)", is_packed ? read_packed_db3(*stream, pass) : read_db3(path, pass));
  if (magic != kRos1) return bad_input("this is no ROS 1 bag, SQLite bag or MCAP file; check that it was copied whole");
  if (stream->read(5, magic); magic != "V2.0\n")
    return bad_input("only bags of format 2.0 are read; convert it with `rosbag fix`");
  return as("ROS 1 bag", read_ros1(*stream, pass));
}

}  // namespace

Status BagPass::add_topic(std::int64_t id, std::string_view name, std::string_view type, std::string_view encoding) {
  std::string plain = printable(type, wire::kMaxNameBytes);
  if (const std::size_t middle = plain.find("/msg/"); middle != std::string::npos) plain.erase(middle, 4);
  topics.emplace(id, BagTopic{printable(name, wire::kMaxNameBytes), plain, printable(encoding, 40)});
  if (topics.size() <= kMaxBagTopics) return {};
  return bad_input(fmt::format("it is past the limit of {} topics; record fewer", kMaxBagTopics));
}

Status BagPass::deliver(std::int64_t topic, std::int64_t recorded_ns, std::string_view data) {
  if (!topics.contains(topic) && index_at > 0 && !file.empty()) {
    const BagVisitor pass_over = [](const BagMessage&) { return Status{}; };
    BagPass index{pass_over};
    if (auto stream = open_stream(file, std::exchange(index_at, 0)); stream && read_index(**stream, index))
      topics.merge(index.topics);
  }
  const auto found = topics.find(topic);
  is_damaged = is_damaged || found == topics.end();
  if (found == topics.end()) return {};
  ++messages;
  // ROS 2 can compress each message by itself. No CDR begins like that.
  if (found->second.encoding != "cdr" || !data.starts_with(kZstdMagic)) return see({found->second, recorded_ns, data});
  std::string plain;
  if (decompressed(*stream_of(data), "zstd", ByteStream::kUnknown)->read(kMaxBagRecordBytes, plain))
    return bad_input(fmt::format("a message is past the limit of {} bytes; leave its topic out", kMaxBagRecordBytes));
  return see({found->second, recorded_ns, plain});
}

Result<bool> BagPass::read_record(ByteStream& stream, std::uint64_t length, std::string& into) {
  if (length > kMaxBagRecordBytes && length <= stream.left())
    return bad_input(
        fmt::format("a record of {} bytes is past the limit of {}; leave its topic out", length, kMaxBagRecordBytes));
  const bool is_whole = length <= stream.left() && stream.read(length, into);
  is_damaged = is_damaged || !is_whole;
  return is_whole;
}

Status BagPass::read_chunk(ByteStream& stream, std::uint64_t packed, std::string_view method, std::uint64_t unpacked,
                           std::uint32_t crc, const std::function<Status(ByteStream&)>& read) {
  if (unpacked > kMaxBagChunkBytes)
    return bad_input(fmt::format("a chunk of {} bytes is past the limit of {}; write it with smaller ones", unpacked,
                                 kMaxBagChunkBytes));
  // A chunk that was being written has no sizes yet.
  const auto bytes = slice_of(stream, packed == 0 ? stream.left() : packed);
  const auto records = decompressed(*bytes, method, (unpacked == 0 ? kMaxBagChunkBytes : unpacked) + 1);
  if (!records)
    return bad_input(
        fmt::format("its compression \"{}\" is unknown; use none, bz2, lz4 or zstd", printable(method, 40)));
  Status done;
  if (std::string whole; unpacked > 0 && unpacked <= kMaxHeldBytes) {
    records->read(unpacked + 1, whole);
    const bool is_wrong =
        records->is_corrupt() || (crc != 0 && whole.size() == unpacked &&
                                  ::crc32_z(0, reinterpret_cast<const Bytef*>(whole.data()), whole.size()) != crc);
    is_damaged = is_damaged || is_wrong || whole.size() != unpacked;
    if (!is_wrong) done = read(*stream_of(whole));
  } else if (done = read(*records); done && unpacked > 0 && records->is_corrupt()) {
    return bad_input("a large chunk fails its checksum after its messages were read; copy the bag again");
  }
  is_damaged = !bytes->skip(bytes->left()) || is_damaged;
  return done;
}

std::vector<fs::path> bag_files(const fs::path& path) {
  if (std::error_code ignored; fs::is_regular_file(path, ignored)) {
    const std::string magic = magic_of(path);
    return magic == kRos1 || magic == kMcap || magic == kSqlite || is_named_as_a_bag(path) ? std::vector{path}
                                                                                           : std::vector<fs::path>();
  }
  auto entries = entries_of(path);
  if (!entries) return {};
  std::erase_if(*entries, [](const fs::path& entry) { return !is_named_as_a_bag(entry); });
  std::ranges::stable_sort(*entries, {}, [](const fs::path& file) { return file.native().size(); });
  return *entries;
}

Result<std::string> read_bag(const fs::path& file, const BagVisitor& see, std::vector<std::string>& warnings) {
  auto stream = open_stream(file);
  if (!stream) return stream.error();
  BagPass pass{see};
  auto kind = read_any(file, **stream, pass);
  if (!kind) return about(file.string(), kind.error());
  if (pass.is_closed && !pass.is_damaged) return kind;
  if (pass.messages == 0)
    return bad_input(file.string() + ": it is cut short or damaged, and no message can be read; copy it again");
  warnings.push_back(fmt::format("{}: it is cut short, damaged or was never closed; {} messages could be read",
                                 file.string(), pass.messages));
  return kind;
}

}  // namespace calibd::ctl
