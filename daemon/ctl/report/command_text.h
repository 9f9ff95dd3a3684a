#pragma once

#include <string>

#include "calibd/v1/link.pb.h"

/// Who may command, what is to be commanded, and what was.
namespace calibd::ctl {

std::string to_text(const v1::KeyList& list);
std::string to_text(const v1::Sequence& sequence);
std::string to_text(const v1::SequenceList& list);
std::string to_text(const v1::AuditList& list);

}  // namespace calibd::ctl
