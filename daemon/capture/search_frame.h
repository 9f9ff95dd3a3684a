#pragma once

#include <string_view>

#include "daemon/store/recordings.h"

namespace calibd {

/// Decodes a frame and finds the recording's target in it. A frame that cannot be searched is a finding too.
Finding search_frame(const v1::RecordingHeader& header, const v1::Frame& frame, std::string_view bytes);

}  // namespace calibd
