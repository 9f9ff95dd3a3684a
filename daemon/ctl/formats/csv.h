#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "solver/result.h"

namespace calibd::ctl {

struct CsvColumn {
  enum class Kind { kId, kTime, kNumber };  ///< A 32-bit integer, a 64-bit one, or a finite number.
  std::string_view name;
  Kind kind;
};

struct CsvValue {
  std::int64_t integer = 0;
  double number = 0;
};

inline constexpr std::size_t kMaxCsvBytes = 256 << 20;

/// With `kAny`, a file may be blank, or hold only its header.
enum class CsvRows { kSome, kAny };

/// Reads a table of numbers, and hands each row to `take` with its values in the order of `columns`.
///
/// Fields are parted by commas, semicolons, tabs or spaces, and may be quoted; with any but the first, a comma is a
/// decimal mark. A header may put the columns in any order among others. Titles above it, blank rows and `#` comments
/// are skipped. Errors, those of `take` too, name the file and the line.
Status read_csv(const std::filesystem::path& path, const std::vector<CsvColumn>& columns,
                const std::function<Status(const std::vector<CsvValue>&)>& take, std::size_t max_bytes = kMaxCsvBytes,
                CsvRows rows = CsvRows::kSome);

/// How many fields the last row of numbers has. Zero if there is none.
Result<std::size_t> count_csv_columns(const std::filesystem::path& path);

/// Text of one line, quoted if it has to be.
std::string csv_field(std::string_view text);

/// Likewise, and in a form that a spreadsheet does not take for a formula.
std::string csv_path(const std::string& path);

}  // namespace calibd::ctl
