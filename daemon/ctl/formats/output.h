#pragma once

#include <cstdio>
#include <filesystem>
#include <map>
#include <memory>

#include "solver/result.h"

/// Files and folders that calibctl writes.
namespace calibd::ctl {

/// Written piece by piece, with the folders that lead to it. It is not synced.
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path path);

  Status add(std::string_view bytes);
  /// Only this shows that all was written.
  Status close();

 private:
  void note_failure();

  std::filesystem::path path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  Status status_;
};

Status write_file(const std::filesystem::path& path, std::string_view bytes);

/// It is removed with all that is in it, unless it is kept.
class TemporaryFolder {
 public:
  static Result<std::shared_ptr<TemporaryFolder>> make();
  /// One that `keep` turns into `place`, so that no half of a result is ever found there. That must be new or empty.
  static Result<std::shared_ptr<TemporaryFolder>> make_for(const std::filesystem::path& place);

  TemporaryFolder(std::filesystem::path path, std::filesystem::path place)
      : path_(std::move(path)), place_(std::move(place)) {}
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();

  const std::filesystem::path& path() const { return path_; }
  Status keep();

 private:
  std::filesystem::path path_, place_;
};

/// Each by its path within the folder, which may hold others. None is replaced that has another content, unless asked.
Status write_files(const std::filesystem::path& folder, const std::map<std::string, std::string>& files, bool replace);

}  // namespace calibd::ctl
