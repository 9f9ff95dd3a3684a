#include "daemon/wire/utc.h"

#include <charconv>
#include <chrono>

#include <fmt/core.h>

namespace calibd::wire {
namespace {

constexpr std::int64_t kYear10000 = 253'402'300'800;

std::optional<std::int64_t> parse_duration(std::string_view text) {
  std::uint32_t count = 0;
  const auto [end, failure] = std::from_chars(text.begin(), text.end(), count);
  const std::string_view unit(end, text.end());
  if (failure != std::errc{} || (unit != "s" && unit != "m" && unit != "h")) return std::nullopt;
  return std::int64_t{count} * (unit == "h" ? 3600 : (unit == "m" ? 60 : 1));
}

}  // namespace

// std::chrono's calendar, since a 32-bit time_t ends in 2038.
std::string utc_text(std::int64_t seconds) {
  if (seconds < 0 || seconds >= kYear10000) return fmt::format("{} s", seconds);
  const std::chrono::year_month_day date(std::chrono::sys_days(std::chrono::days(seconds / 86'400)));
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z", int{date.year()}, unsigned{date.month()},
                     unsigned{date.day()}, seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
}

std::optional<std::int64_t> parse_moment(const std::string& text, std::int64_t now) {
  if (text.starts_with('+')) {
    const auto duration = parse_duration(std::string_view(text).substr(1));
    return duration ? std::optional(now + *duration) : std::nullopt;
  }
  const std::string whole = text.size() == 17 && text.ends_with('Z') ? text.substr(0, 16) + ":00Z" : text;
  if (whole.size() != 20) return std::nullopt;
  const auto number = [&](int start, int digits) {
    int value = 0;
    std::from_chars(whole.data() + start, whole.data() + start + digits, value);
    return value;
  };
  const std::chrono::sys_days day = std::chrono::year(number(0, 4)) / number(5, 2) / number(8, 2);
  const std::int64_t seconds = std::int64_t{86'400} * day.time_since_epoch().count() +
                               std::int64_t{60} * (60 * number(11, 2) + number(14, 2)) + number(17, 2);
  // Whatever is wrong with it, it does not come back the same.
  return utc_text(seconds) == whole ? std::optional(seconds) : std::nullopt;
}

}  // namespace calibd::wire
