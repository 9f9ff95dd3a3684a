#pragma once

#include "calibd/v1/recording.pb.h"

namespace calibd::ctl {

struct RecordingFolder;

v1::Contents contents_of(const RecordingFolder& recording);
std::string to_text(const v1::Contents& contents);

}  // namespace calibd::ctl
