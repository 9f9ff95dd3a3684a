#include "daemon/wire/files.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include "drivers/descriptor.h"

namespace calibd {
namespace {

bool write_durably(const std::filesystem::path& path, std::string_view content, mode_t mode) {
  ::unlink(path.c_str());
  const Descriptor file(::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode));
  while (file && !content.empty()) {
    const ssize_t written = ::write(file.get(), content.data(), content.size());
    if (written < 0) return false;
    content.remove_prefix(written);
  }
  return file && ::fsync(file.get()) == 0;
}

}  // namespace

Result<std::string> read_file(const std::filesystem::path& path, std::size_t max_bytes) {
  const auto failure = [&](const std::string& why) { return bad_input(path.string() + ": " + why); };
  // Without O_NONBLOCK, opening a named pipe would wait for ever.
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  struct stat status {};
  if (!file || ::fstat(file.get(), &status) != 0)
    return failure(last_failure() + "; check the path and its permissions");
  if (!S_ISREG(status.st_mode)) return failure("this is not a regular file; check the path");
  if (std::cmp_greater(status.st_size, max_bytes)) {
    return failure(fmt::format("{} bytes is past the limit of {} for this kind of file; check that it is the right one",
                               status.st_size, max_bytes));
  }
  std::string content(status.st_size, '\0');
  for (std::size_t done = 0; done < content.size();) {
    const ssize_t count = ::read(file.get(), content.data() + done, content.size() - done);
    if (count < 0) return failure(last_failure() + "; check the disk");
    if (count == 0) content.resize(done);
    done += count;
  }
  return content;
}

Status replace_file(const std::filesystem::path& path, std::string_view content, Readers readers) {
  const std::filesystem::path fresh = fmt::format("{}.{}.new", path.string(), ::getpid());
  if (!write_durably(fresh, content, readers == Readers::kOwner ? 0600 : 0666) ||
      ::rename(fresh.c_str(), path.c_str()) != 0) {
    const std::string why = last_failure();
    ::unlink(fresh.c_str());
    return unavailable(
        fmt::format("{}: cannot write it ({}); check the folder and its free space", path.string(), why));
  }
  sync_path(path.has_parent_path() ? path.parent_path() : ".");  // Some file systems cannot.
  return {};
}

bool sync_path(const std::filesystem::path& path) {
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  return file && ::fsync(file.get()) == 0;
}

}  // namespace calibd
