#include "daemon/ctl/formats/csv.h"

#include <algorithm>
#include <cctype>
#include <numeric>

#include <fmt/core.h>

#include "daemon/ctl/formats/text.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/text_file.h"

namespace calibd::ctl {
namespace {

constexpr std::size_t kMaxLineBytes = 4096;
constexpr int kMaxTitleLines = 10;

char delimiter_of(std::string_view line) {
  for (const char delimiter : {'\t', ';', ','}) {
    if (trimmed(line).contains(delimiter)) return delimiter;
  }
  return ' ';
}

/// Empty fields at the end are dropped, so a row of nothing but delimiters has none.
void split(std::string_view line, char delimiter, std::vector<std::string_view>& fields) {
  fields.clear();
  bool quoted = false;
  for (std::size_t start = 0, i = 0; i <= line.size(); ++i) {
    if (i < line.size() && line[i] == '"') quoted = !quoted;
    if (i < line.size() && (quoted || line[i] != delimiter)) continue;
    std::string_view field = trimmed(line.substr(start, i - start));
    if (field.size() >= 2 && field.front() == '"' && field.back() == '"')
      field = trimmed(field.substr(1, field.size() - 2));
    if (!field.empty() || delimiter != ' ') fields.push_back(field);
    start = i + 1;
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
}

/// "# Time NS [ns]" is "timens".
std::string plain_name(std::string_view field) {
  std::string name = lower_case(field.substr(0, field.find_first_of("[(")));
  std::erase_if(name, [](unsigned char c) { return std::isalnum(c) == 0; });
  return name;
}

class Table {
 public:
  explicit Table(const std::vector<CsvColumn>& columns)
      : columns_(columns), places_(columns.size()), width_(columns.size()), values_(columns.size()) {
    std::iota(places_.begin(), places_.end(), 0);
  }

  /// Returns whether the line was a row, which `values()` then holds.
  Result<bool> read_line(std::string_view line) {
    if (line.size() > kMaxLineBytes)
      return bad_input(fmt::format("it is past the limit of {} bytes; {}", kMaxLineBytes, form()));
    const bool comment = trimmed(line).starts_with('#');
    if (!in_rows_) delimiter_ = delimiter_of(line);
    split(comment ? trimmed(line).substr(1) : line, delimiter_, fields_);
    if (fields_.empty() || (comment && in_rows_)) return false;

    if (!in_rows_ && (comment || !looks_like_row())) {
      if (const Status read = read_header(comment); !read) return read.error();
      return false;
    }
    in_rows_ = true;
    if (const Status read = read_row(); !read) return read.error();
    return true;
  }

  const std::vector<CsvValue>& values() const { return values_; }
  bool has_rows() const { return in_rows_; }
  bool is_blank_or_headed() const { return has_header_ || title_lines_ == 0; }
  std::string form() const {
    std::string names;
    for (const CsvColumn& column : columns_) names.append(names.empty() ? "" : ",").append(column.name);
    return "each row must be " + names;
  }

 private:
  /// A row with a fault must be reported, not passed over as a title.
  bool looks_like_row() const {
    const auto is_number = [](std::string_view field) { return parse_number(field).has_value(); };
    const auto numbers = std::ranges::count_if(fields_, is_number);
    if (has_header_) return numbers > 0;
    return (is_number(fields_[0]) && numbers > 1) ||
           (fields_.size() == width_ && numbers > (delimiter_ == ' ' ? 1 : 0));
  }

  Status read_header(bool comment) {
    std::vector<std::size_t> places;
    bool misplaced = false;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const auto found = std::ranges::find(fields_, plain_name(columns_[i].name), plain_name);
      if (found == fields_.end()) continue;
      places.push_back(found - fields_.begin());
      misplaced = misplaced || places.back() != i;
    }
    if (places.size() == columns_.size()) {
      places_ = places;
      width_ = fields_.size();
      has_header_ = true;
    } else if (misplaced && places.size() > 1 && delimiter_ != ' ' && !has_header_) {
      return bad_input("the header names only some of the columns, and in another order; " + form());
    } else if (!comment && ++title_lines_ > kMaxTitleLines) {
      return bad_input("there are still no numbers; " + form());
    }
    return {};
  }

  Status read_row() {
    if (fields_.size() > width_ || fields_.size() <= std::ranges::max(places_)) {
      return bad_input(fmt::format("it has {} fields, not {}; {}", fields_.size(), width_, form()));
    }
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      field_ = fields_[places_[i]];
      if (delimiter_ != ',') std::ranges::replace(field_, ',', '.');
      if (const char* need = parse(columns_[i].kind, values_[i])) {
        return bad_input(
            fmt::format("{} is \"{}\", which is not {}", columns_[i].name, printable(fields_[places_[i]], 40), need));
      }
    }
    return {};
  }

  /// Returns what the field should have been, if it is not.
  const char* parse(CsvColumn::Kind kind, CsvValue& value) const {
    if (kind == CsvColumn::Kind::kNumber) {
      const auto number = parse_number(field_);
      value.number = number.value_or(0);
      return number ? nullptr : "a finite number; correct the row, or remove it";
    }
    const auto integer = parse_integer(field_);
    value.integer = integer.value_or(0);
    if (kind == CsvColumn::Kind::kTime) {
      return integer ? nullptr
                     : "a whole number with all its digits; a spreadsheet rounds them unless the column is text";
    }
    return integer && std::in_range<int>(*integer) ? nullptr : "a whole number of at most nine digits; correct the row";
  }

  const std::vector<CsvColumn>& columns_;
  std::vector<std::size_t> places_;
  std::size_t width_;
  std::vector<CsvValue> values_;
  std::vector<std::string_view> fields_;
  std::string field_;
  char delimiter_ = ',';
  bool has_header_ = false, in_rows_ = false;
  int title_lines_ = 0;
};

}  // namespace

Status read_csv(const std::filesystem::path& path, const std::vector<CsvColumn>& columns,
                const std::function<Status(const std::vector<CsvValue>&)>& take, std::size_t max_bytes, CsvRows rows) {
  const auto text = read_text(path, max_bytes);
  if (!text) return text.error();
  Table table(columns);
  std::size_t number = 0;
  for (std::string_view rest = *text; !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    ++number;
    const auto is_row = table.read_line(line);
    const Status status = !is_row ? is_row.error() : *is_row ? take(table.values()) : Status{};
    if (!status) return about(fmt::format("{}, line {}", path.string(), number), status.error());
  }
  if (!table.has_rows() && !(rows == CsvRows::kAny && table.is_blank_or_headed()))
    return bad_input(path.string() + ": it has no rows of numbers; " + table.form());
  return {};
}

Result<std::size_t> count_csv_columns(const std::filesystem::path& path) {
  const auto text = read_text(path, kMaxCsvBytes);
  if (!text) return text.error();
  std::vector<std::string_view> fields;
  for (std::string_view rest = *text; !rest.empty();) {
    const std::size_t start = rest.rfind('\n') + 1;
    split(rest.substr(start), delimiter_of(rest.substr(start)), fields);
    if (!fields.empty() && parse_number(fields[0])) return fields.size();
    rest = rest.substr(0, start > 0 ? start - 1 : 0);
  }
  return 0uz;
}

std::string csv_field(std::string_view text) {
  if (text.find_first_of(",\"") == std::string_view::npos) return std::string(text);
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string csv_path(const std::string& path) {
  return csv_field((path.find_first_of("=+-@") == 0 ? "./" : "") + printable(path));
}

}  // namespace calibd::ctl
