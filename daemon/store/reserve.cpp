#include "daemon/store/reserve.h"

#include <fcntl.h>

#include "daemon/wire/files.h"
#include "drivers/descriptor.h"

namespace calibd {

void Reserve::refill() {
  std::error_code failure;
  if (is_whole_ || std::filesystem::space(file_.parent_path(), failure).available < 2 * kBytes || failure) return;
  const Descriptor file(::open(file_.c_str(), O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0644));
  is_whole_ = file && ::posix_fallocate(file.get(), 0, kBytes) == 0;
}

bool Reserve::give() {
  std::error_code failure;
  const std::uintmax_t size = std::filesystem::file_size(file_, failure);
  if (failure || size == 0) return false;
  is_whole_ = false;
  std::filesystem::resize_file(file_, size - std::min(size, kSliceBytes), failure);
  sync_path(file_);  // A journalling file system frees the blocks only then.
  return !failure;
}

}  // namespace calibd
