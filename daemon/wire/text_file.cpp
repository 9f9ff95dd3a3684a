#include "daemon/wire/text_file.h"

#include <algorithm>
#include <cstdint>

#include <iconv.h>

#include "daemon/wire/files.h"

namespace calibd {
namespace {

using namespace std::string_view_literals;

/// The name of the wide encoding that a file begins in, if any: by its mark, or by the zero half of a first letter.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32";
  if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff")) return "UTF-16";
  if (bytes.size() < 2 || (bytes[0] == 0) == (bytes[1] == 0)) return nullptr;
  return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
}

bool convert(std::string& text, const char* encoding) {
  iconv_t converter = ::iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return false;
  std::string utf8(2 * text.size(), '\0');
  char *in = text.data(), *out = utf8.data();
  std::size_t in_left = text.size(), out_left = utf8.size();
  ::iconv(converter, &in, &in_left, &out, &out_left);
  ::iconv_close(converter);
  utf8.resize(utf8.size() - out_left);
  text = std::move(utf8);
  return in_left == 0;
}

}  // namespace

Result<std::string> read_text(const std::filesystem::path& path, std::size_t max_bytes) {
  auto text = read_file(path, max_bytes);
  if (!text) return text;
  const char* encoding = wide_encoding(*text);
  if ((encoding != nullptr && !convert(*text, encoding)) || text->find('\0') != std::string::npos) {
    return bad_input(path.string() + ": this is not text; save it as UTF-8");
  }
  while (text->starts_with("\xef\xbb\xbf")) text->erase(0, 3);
  if (text->ends_with('\x1a')) text->pop_back();  // The end-of-file mark of old Windows tools.
  if (text->find('\n') != std::string::npos) std::erase(*text, '\r');
  std::ranges::replace(*text, '\r', '\n');
  return text;
}

}  // namespace calibd
