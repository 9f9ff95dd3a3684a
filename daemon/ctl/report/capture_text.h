#pragma once

#include <string>

#include "calibd/v1/link.pb.h"

namespace calibd::ctl {

/// The next view, in one line without its end.
std::string advice_text(const v1::CaptureStatus::NextView& view);

/// Each camera's frames, coverage and uncertainty, and the next view if there is one.
std::string progress_text(const v1::CaptureStatus& status);

/// How the capture of a recording went and ended.
std::string outcome_text(const v1::Recording& recording);

}  // namespace calibd::ctl
