#include "test/daemon/store/faulty_disk.h"

#include <algorithm>
#include <mutex>

#include <sqlite3.h>

namespace calibd::test {
namespace {

/// The real file system makes the files, whose methods are then swapped for ones that ask the judge first.
struct Shim {
  sqlite3_vfs* real = nullptr;
  sqlite3_vfs own{};
  std::mutex mutex;
  FaultyDisk::Judge judge;
  struct File {
    std::string name;
    const sqlite3_io_methods* real;
    sqlite3_io_methods own;
  };
  std::map<sqlite3_file*, File> files;

  File file(sqlite3_file* handle) {
    const std::scoped_lock lock(mutex);
    return files.at(handle);
  }
  int ask(const DiskOperation& operation) {
    const std::scoped_lock lock(mutex);
    return judge ? judge(operation) : SQLITE_OK;
  }
} shim;

int write_to(sqlite3_file* handle, const void* data, int size, sqlite3_int64 offset) {
  const Shim::File file = shim.file(handle);
  const int code = shim.ask({DiskOperation::kWrite, file.name, static_cast<std::size_t>(offset),
                             std::string(static_cast<const char*>(data), size)});
  const int written = file.real->xWrite(handle, data, code == SQLITE_OK ? size : size / 2, offset);
  return code == SQLITE_OK ? written : code;
}

int truncate_to(sqlite3_file* handle, sqlite3_int64 size) {
  const Shim::File file = shim.file(handle);
  const int code = shim.ask({DiskOperation::kTruncate, file.name, static_cast<std::size_t>(size)});
  return code == SQLITE_OK ? file.real->xTruncate(handle, size) : code;
}

int open_file(sqlite3_vfs* /*own*/, const char* path, sqlite3_file* handle, int flags, int* out_flags) {
  const int code = shim.real->xOpen(shim.real, path, handle, flags, out_flags);
  if (code != SQLITE_OK || path == nullptr) return code;
  const std::scoped_lock lock(shim.mutex);
  Shim::File& file = shim.files[handle] = {std::filesystem::path(path).filename(), handle->pMethods, *handle->pMethods};
  file.own.xWrite = write_to;
  file.own.xTruncate = truncate_to;
  file.own.xSync = [](sqlite3_file* synced, int) { return shim.ask({DiskOperation::kSync, shim.file(synced).name}); };
  handle->pMethods = &file.own;
  return code;
}

int delete_file(sqlite3_vfs* /*own*/, const char* path, int syncs_folder) {
  const std::string name = std::filesystem::path(path).filename();
  if (const int code = shim.ask({DiskOperation::kDelete, name}); code != SQLITE_OK) return code;
  if (syncs_folder != 0) shim.ask({DiskOperation::kSync, name});
  return shim.real->xDelete(shim.real, path, 0);
}

void carry_out(const DiskOperation& operation, DiskModel::Files& files) {
  std::string& file = files[operation.file];
  if (operation.kind == DiskOperation::kWrite) {
    file.resize(std::max(file.size(), operation.offset + operation.bytes.size()));
    file.replace(operation.offset, operation.bytes.size(), operation.bytes);
  }
  if (operation.kind == DiskOperation::kTruncate) file.resize(operation.offset);
  if (operation.kind == DiskOperation::kDelete) files.erase(operation.file);
}

/// Each sector of it is written, left as it was, or filled with noise.
void tear(const DiskOperation& operation, DiskModel::Files& files, std::mt19937& random) {
  constexpr std::size_t kSector = 512;
  for (std::size_t start = 0, size = 0; start < operation.bytes.size(); start += size) {
    size = kSector - (operation.offset + start) % kSector;
    DiskOperation sector{operation.kind, operation.file, operation.offset + start, operation.bytes.substr(start, size)};
    const auto fate = random() % 4;
    if (fate == 0) std::ranges::generate(sector.bytes, [&] { return static_cast<char>(random()); });
    if (fate != 1) carry_out(sector, files);
  }
}

}  // namespace

FaultyDisk::FaultyDisk() {
  shim.real = sqlite3_vfs_find(nullptr);
  shim.own = *shim.real;
  shim.own.zName = "faulty";
  shim.own.xOpen = open_file;
  shim.own.xDelete = delete_file;
  sqlite3_vfs_register(&shim.own, 1);
}

FaultyDisk::~FaultyDisk() {
  set_judge({});
  sqlite3_vfs_unregister(&shim.own);
  sqlite3_vfs_register(shim.real, 1);
}

void FaultyDisk::set_judge(Judge judge) {
  const std::scoped_lock lock(shim.mutex);
  shim.judge = std::move(judge);
}

void DiskModel::follow(const DiskOperation& operation) {
  if (operation.kind != DiskOperation::kSync) return unsynced_.push_back(operation);
  std::erase_if(unsynced_, [&](const DiskOperation& earlier) {
    if (earlier.file == operation.file) carry_out(earlier, synced_);
    return earlier.file == operation.file;
  });
}

DiskModel::Files DiskModel::after(Cut cut, std::mt19937& random) const {
  Files files = synced_;
  for (const DiskOperation& operation : unsynced_) {
    const bool is_torn =
        (cut == Cut::kTearsLast && &operation == &unsynced_.back()) || (cut == Cut::kTearsSome && random() % 3 == 0);
    const bool is_dropped = cut == Cut::kDropsAll || (cut == Cut::kKeepsSome && random() % 2 == 0);
    if (is_torn) tear(operation, files, random);
    if (!is_torn && !is_dropped) carry_out(operation, files);
  }
  return files;
}

}  // namespace calibd::test
