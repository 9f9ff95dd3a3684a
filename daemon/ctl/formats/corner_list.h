#pragma once

#include <filesystem>
#include <optional>

#include "calibd/v1/recording.pb.h"
#include "solver/geometry/resolution.h"
#include "solver/result.h"

/// mrcal's lists of corners, the `.vnl` files that mrgingham writes.
namespace calibd::ctl {

bool is_corner_list(const std::filesystem::path& path);

struct CornerListOptions {
  v1::Target target = {};  ///< The file has no ids, so only a checkerboard of its size gives them a meaning.
  std::optional<Resolution> resolution = {};  ///< Without one, an image that it names must lie beside it.
  /// A pattern of file names for each camera. Without any, the names themselves must tell the cameras apart.
  std::vector<std::string> globs = {};
};

/// Writes it into an empty folder as a recording. Without a folder it is only listed.
Result<v1::Contents> unpack_corner_list(const std::filesystem::path& path, const CornerListOptions& options,
                                        const std::filesystem::path& folder = {});

}  // namespace calibd::ctl
