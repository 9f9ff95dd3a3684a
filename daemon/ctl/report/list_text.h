#pragma once

#include <string>

#include "calibd/v1/link.pb.h"

namespace calibd::ctl {

std::string to_text(const v1::Status& status);
std::string to_text(const v1::Recording& recording);
std::string to_text(const v1::RecordingList& list);
std::string to_text(const v1::Job& job);
std::string to_text(const v1::JobList& list);
std::string to_text(const v1::CalibrationList& list);

}  // namespace calibd::ctl
