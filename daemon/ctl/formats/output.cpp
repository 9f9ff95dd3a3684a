#include "daemon/ctl/formats/output.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include "daemon/ctl/formats/image_list.h"
#include "daemon/wire/files.h"
#include "drivers/descriptor.h"

namespace calibd::ctl {

namespace fs = std::filesystem;

OutputFile::OutputFile(fs::path path) : path_(std::move(path)), file_(nullptr, std::fclose) {
  std::error_code ignored;
  fs::create_directories(path_.parent_path(), ignored);
  file_.reset(std::fopen(path_.c_str(), "wbe"));
  if (!file_) note_failure();
}

void OutputFile::note_failure() {
  status_ = unavailable(fmt::format("{}: cannot write it ({}); make room there, or for a temporary file set TMPDIR",
                                    path_.string(), last_failure()));
  file_.reset();
}

Status OutputFile::add(std::string_view bytes) {
  if (file_ && std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) note_failure();
  return status_;
}

Status OutputFile::close() {
  if (file_ && std::fclose(file_.release()) != 0) note_failure();
  return status_;
}

Status write_file(const fs::path& path, std::string_view bytes) {
  OutputFile file(path);
  const Status added = file.add(bytes);
  return added ? file.close() : added;
}

Result<std::shared_ptr<TemporaryFolder>> TemporaryFolder::make() {
  std::error_code failure;
  const fs::path base = fs::absolute(fs::temp_directory_path(failure), failure);
  std::string name = (failure ? "/tmp" : base) / "calibctl-XXXXXX";
  if (::mkdtemp(name.data()) != nullptr) return std::make_shared<TemporaryFolder>(name, "");
  return unavailable(
      fmt::format("{}: cannot make a temporary folder there ({}); set TMPDIR", base.string(), last_failure()));
}

Result<std::shared_ptr<TemporaryFolder>> TemporaryFolder::make_for(const fs::path& place) {
  if (const Status is_new = make_new_folder(place, {}); !is_new) return is_new.error();
  std::error_code failure;
  const fs::path whole = (fs::weakly_canonical(fs::absolute(place, failure), failure) / "").parent_path();
  const fs::path beside = fmt::format("{}.{}.partial", whole.string(), ::getpid());
  if (fs::create_directories(beside, failure)) return std::make_shared<TemporaryFolder>(beside, whole);
  return bad_input(fmt::format("{}: {}; name a folder that can be written", beside.string(), failure.message()));
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

Status TemporaryFolder::keep() {
  const Descriptor folder(::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (folder && ::syncfs(folder.get()) == 0 && ::rename(path_.c_str(), place_.c_str()) == 0) return {};
  return unavailable(
      fmt::format("{}: cannot put the result there ({}); name a new folder", place_.string(), last_failure()));
}

Status write_files(const fs::path& folder, const std::map<std::string, std::string>& files, bool replace) {
  for (const auto& [name, content] : files) {
    if (replace || !is_there(folder / name)) continue;
    if (const auto old = read_file(folder / name, content.size()); !old || *old != content)
      return bad_input((folder / name).string() +
                       ": it is there already; name another folder, or replace it with --force");
  }
  for (const auto& [name, content] : files) {
    std::error_code ignored;
    fs::create_directories((folder / name).parent_path(), ignored);
    if (Status written = replace_file(folder / name, content); !written) return written;
  }
  return {};
}

}  // namespace calibd::ctl
