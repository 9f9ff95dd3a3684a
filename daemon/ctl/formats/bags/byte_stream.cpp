#include "daemon/ctl/formats/bags/byte_stream.h"

#include <algorithm>
#include <array>
#include <fstream>
#include <span>

#include <bzlib.h>
#include <lz4frame.h>
#include <zstd.h>

namespace calibd::ctl {
namespace {

constexpr std::size_t kBlockBytes = 1 << 16;

class FileStream final : public ByteStream {
 public:
  FileStream(std::ifstream file, std::uint64_t size) : ByteStream(size), file_(std::move(file)) {}

 private:
  std::size_t read_some(char* into, std::size_t most) override {
    return file_.read(into, static_cast<std::streamsize>(most)).gcount();
  }
  std::ifstream file_;
};

class MemoryStream final : public ByteStream {
 public:
  explicit MemoryStream(std::string_view bytes) : ByteStream(bytes.size()), bytes_(bytes) {}

 private:
  std::size_t read_some(char* into, std::size_t most) override {
    return bytes_.copy(into, most, bytes_.size() - left());
  }
  std::string_view bytes_;
};

class Slice final : public ByteStream {
 public:
  Slice(ByteStream& source, std::uint64_t length) : ByteStream(length), source_(source) {}

 private:
  std::size_t read_some(char* into, std::size_t most) override { return source_.read(into, most); }
  ByteStream& source_;
};

/// Each codec's `step` takes from the front of both spans, and is false if the bytes are wrong.
struct Bz2 {
  Bz2() { BZ2_bzDecompressInit(&state, 0, 0); }
  ~Bz2() { BZ2_bzDecompressEnd(&state); }
  bool step(std::span<char>& in, std::span<char>& out) {
    state.next_in = in.data();
    state.avail_in = in.size();
    state.next_out = out.data();
    state.avail_out = out.size();
    if (has_ended) return true;
    const int outcome = BZ2_bzDecompress(&state);
    in = in.last(state.avail_in);
    if (outcome >= 0) out = out.last(state.avail_out);
    has_ended = outcome == BZ_STREAM_END;
    return outcome >= 0;
  }
  bz_stream state{};
  bool has_ended = false;
};

struct Lz4 {
  Lz4() { LZ4F_createDecompressionContext(&state, LZ4F_VERSION); }
  ~Lz4() { LZ4F_freeDecompressionContext(state); }
  bool step(std::span<char>& in, std::span<char>& out) const {
    std::size_t taken = in.size(), given = out.size();
    if (state == nullptr || LZ4F_isError(LZ4F_decompress(state, out.data(), &given, in.data(), &taken, nullptr)) != 0)
      return false;
    in = in.subspan(taken);
    out = out.subspan(given);
    return true;
  }
  LZ4F_dctx* state = nullptr;
};

struct Zstd {
  ~Zstd() { ZSTD_freeDCtx(state); }
  bool step(std::span<char>& in, std::span<char>& out) const {
    ZSTD_inBuffer source{in.data(), in.size(), 0};
    ZSTD_outBuffer sink{out.data(), out.size(), 0};
    if (state == nullptr || ZSTD_isError(ZSTD_decompressStream(state, &sink, &source)) != 0) return false;
    in = in.subspan(source.pos);
    out = out.subspan(sink.pos);
    return true;
  }
  ZSTD_DCtx* state = ZSTD_createDCtx();
};

template <class Codec>
class Decompressed final : public ByteStream {
 public:
  Decompressed(ByteStream& source, std::uint64_t length) : ByteStream(length), source_(source) {}
  bool is_corrupt() const override { return is_corrupt_; }

 private:
  std::size_t read_some(char* into, std::size_t most) override {
    std::span out(into, most);
    while (is_alive_ && out.size() == most) {
      if (waiting_.empty()) waiting_ = {buffer_.data(), source_.read(buffer_.data(), buffer_.size())};
      const std::size_t before = waiting_.size();
      is_corrupt_ = !codec_.step(waiting_, out);
      is_alive_ = !is_corrupt_ && (waiting_.size() < before || out.size() < most);
    }
    return most - out.size();
  }

  ByteStream& source_;
  Codec codec_;
  std::array<char, kBlockBytes> buffer_{};
  std::span<char> waiting_;
  bool is_alive_ = true, is_corrupt_ = false;
};

}  // namespace

std::size_t ByteStream::read(char* into, std::size_t count) {
  std::size_t done = 0;
  while (done < count && left_ > 0) {
    const std::size_t more = read_some(into + done, std::min<std::uint64_t>(count - done, left_));
    if (more == 0) break;
    done += more;
    left_ -= more;
  }
  return done;
}

bool ByteStream::read(std::uint64_t count, std::string& into) {
  into.clear();
  while (into.size() < count) {
    const std::size_t before = into.size(),
                      more = std::min<std::uint64_t>(count - before, std::max(before, kBlockBytes));
    into.resize(before + more);
    into.resize(before + read(&into[before], more));
    if (into.size() < before + more) return false;
  }
  return true;
}

bool ByteStream::skip(std::uint64_t count) {
  for (std::string block; count > 0; count -= block.size()) {
    if (!read(std::min<std::uint64_t>(count, kBlockBytes), block)) return false;
  }
  return true;
}

Result<std::unique_ptr<ByteStream>> open_stream(const std::filesystem::path& path, std::uint64_t from) {
  std::error_code failure;
  const std::uint64_t size = std::filesystem::file_size(path, failure);
  std::ifstream file;
  if (!failure) file.open(path, std::ios::binary);
  if (!file.is_open())
    return bad_input(path.string() + ": it is no file that can be read; check the path and its permissions");
  file.seekg(static_cast<std::streamoff>(std::min(from, size)));
  return std::unique_ptr<ByteStream>(std::make_unique<FileStream>(std::move(file), size - std::min(from, size)));
}

std::unique_ptr<ByteStream> stream_of(std::string_view bytes) { return std::make_unique<MemoryStream>(bytes); }

std::unique_ptr<ByteStream> slice_of(ByteStream& source, std::uint64_t length) {
  return std::make_unique<Slice>(source, length);
}

std::unique_ptr<ByteStream> decompressed(ByteStream& source, std::string_view method, std::uint64_t length) {
  if (method == "bz2") return std::make_unique<Decompressed<Bz2>>(source, length);
  if (method == "lz4") return std::make_unique<Decompressed<Lz4>>(source, length);
  if (method == "zstd") return std::make_unique<Decompressed<Zstd>>(source, length);
  return method == "none" || method.empty() ? slice_of(source, length) : nullptr;
}

}  // namespace calibd::ctl
