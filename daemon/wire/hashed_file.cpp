#include "daemon/wire/hashed_file.h"

#include "daemon/wire/digest.h"
#include "daemon/wire/framing.h"

namespace calibd {
namespace {

constexpr std::size_t kDigestBytes = 32, kMaxHashedFileBytes = 64 << 20;

}  // namespace

Status write_hashed(const std::filesystem::path& path, const google::protobuf::MessageLite& message, Readers readers) {
  const std::string body = wire::canonical_bytes(message), content = digest(body) + body;
  if (const auto there = read_file(path, content.size()); there && *there == content) return {};
  return replace_file(path, content, readers);
}

Status read_hashed(const std::filesystem::path& path, google::protobuf::MessageLite& message) {
  const auto content = read_file(path, kMaxHashedFileBytes);
  if (!content) return content.error();
  const std::string body = content->substr(std::min(content->size(), kDigestBytes));
  if (content->starts_with(digest(body)) && message.ParseFromString(body)) return {};
  return unavailable(path.string() + ": it does not match its hash");
}

}  // namespace calibd
