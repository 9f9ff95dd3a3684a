#pragma once

#include "calibd/v1/recording.pb.h"
#include "daemon/ctl/formats/bags/topics.h"

namespace calibd::ctl {

struct UnpackOptions {
  TopicWishes wishes = {};
  double rate_hz = 0;      ///< At most so many images a second of each camera. 0 takes all.
  bool in_colour = false;  ///< Colours are kept, in PNG files. Otherwise images are grey PGM files, which are quicker.
};

/// Writes the chosen topics of a bag's files into an empty folder as a recording, in one pass and with one message in
/// memory. Without a folder it only lists them. A signal ends it.
Result<v1::Contents> unpack_bag(const std::vector<std::filesystem::path>& files, const UnpackOptions& options,
                                const std::filesystem::path& folder = {});

}  // namespace calibd::ctl
