#include "daemon/ctl/formats/text.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>

#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

template <class Number>
std::optional<Number> parse_whole(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number value{};
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (failure != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return value;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : {" ", "\t", "\xc2\xa0"}) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  std::ranges::transform(lower, lower.begin(), [](unsigned char c) { return std::tolower(c); });
  return lower;
}

std::optional<double> parse_number(std::string_view text) {
  const auto value = parse_whole<double>(text);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<std::int64_t> parse_integer(std::string_view text) {
  const std::size_t point = text.find('.');
  if (point != std::string_view::npos && text.find_first_not_of('0', point + 1) != std::string_view::npos)
    return std::nullopt;
  return parse_whole<std::int64_t>(text.substr(0, point));
}

std::optional<std::pair<std::int64_t, std::int64_t>> parse_pair(std::string_view text) {
  const std::size_t sign = text.find_first_of("xX");
  const auto first = parse_integer(text.substr(0, sign)), second = parse_integer(text.substr(sign + 1));
  if (sign == std::string_view::npos || !first || !second) return std::nullopt;
  return std::pair(*first, *second);
}

std::string markup_text(std::string_view text) {
  std::string safe;
  for (const char c : printable(text))
    safe += std::string_view("&<>\"'").contains(c) ? "&#" + std::to_string(c) + ";" : std::string(1, c);
  return safe;
}

std::string markup_lines(std::string_view text) {
  std::string safe;
  for (std::size_t end = 0; (end = text.find('\n')) != std::string_view::npos; text.remove_prefix(end + 1))
    safe.append(markup_text(text.substr(0, end))).push_back('\n');
  return safe + markup_text(text);
}

}  // namespace calibd::ctl
