#pragma once

#include <cstdio>
#include <string>
#include <string_view>

#include "daemon/wire/printable.h"

namespace calibd {

/// One line on standard error, where the journal stamps it. No text can make it two.
inline void log_line(std::string_view text) { std::fputs(("calibd: " + printable(text) + "\n").c_str(), stderr); }

}  // namespace calibd
