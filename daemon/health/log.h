#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>

namespace calibd {

/// With syslog's numbers.
enum class Severity { kError = 3, kWarning = 4, kInfo = 6 };

/// A field of the journal, without its prefix `CALIBD_`, and its value.
using LogField = std::pair<const char*, std::string>;

/// An entry in the journal if standard error leads there, and otherwise one line on standard error. No text can make it
/// two.
void log_line(Severity severity, std::string_view text, std::initializer_list<LogField> fields = {});

}  // namespace calibd
