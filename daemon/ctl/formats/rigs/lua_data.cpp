#include "daemon/ctl/formats/rigs/lua_data.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>

#include <fmt/core.h>

#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

constexpr int kMaxDepth = 32;
constexpr std::size_t kMaxValues = 100'000;

bool is_word_part(char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_'; }

/// After its first mistake it reads nothing more, so that its steps need not each be checked.
class Parser {
 public:
  explicit Parser(std::string_view text) : whole_(text), rest_(text) {}

  Result<LuaValue> run() {
    while (skip_space(), !rest_.empty()) {
      if (!take(";")) statement();
    }
    if (mistake_) return *mistake_;
    return std::move(globals_);
  }

 private:
  void fail(const std::string& why) {
    const auto line = std::count(whole_.begin(), whole_.end() - rest_.size(), '\n') + 1;
    if (!mistake_) mistake_ = bad_input(fmt::format("line {}: {}", line, why));
    rest_ = {};
  }
  void skip(std::size_t count) { rest_.remove_prefix(std::min(count, rest_.size())); }
  void skip_past(std::string_view end) { skip(std::min(rest_.find(end), rest_.size()) + end.size()); }

  void skip_space() {
    for (skip(rest_.find_first_not_of(" \t\n")); rest_.starts_with("--"); skip(rest_.find_first_not_of(" \t\n"))) {
      const std::size_t signs = rest_.starts_with("--[") ? rest_.find_first_not_of('=', 3) : std::string_view::npos;
      const bool is_long = signs != std::string_view::npos && rest_[signs] == '[';
      skip_past(is_long ? fmt::format("]{:=<{}}]", "", signs - 3) : "\n");
    }
  }

  bool take(std::string_view token) {
    skip_space();
    const bool runs_on = is_word_part(token[0]) && rest_.size() > token.size() && is_word_part(rest_[token.size()]);
    if (!rest_.starts_with(token) || runs_on) return false;
    skip(token.size());
    return true;
  }

  void expect(std::string_view token) {
    if (!take(token))
      fail(fmt::format("`{}` should come before \"{}\"; keep to plain assignments of tables and numbers", token,
                       printable(rest_.substr(0, 20))));
  }

  std::string word() {
    constexpr std::array kCode = {"if", "for", "while", "repeat", "function", "do", "goto", "return"};
    skip_space();
    const std::string name(rest_.begin(), std::ranges::find_if_not(rest_, is_word_part));
    if (name.empty()) expect("a name");
    if (std::ranges::count(kCode, name) > 0)
      fail(fmt::format("`{}` begins code, which is never run; write out the values", name));
    skip(name.size());
    return name;
  }

  /// A name, and the keys that follow it.
  std::vector<std::string> path(int depth) {
    std::vector<std::string> keys = {word()};
    while (!mistake_) {
      skip_space();
      if (!rest_.starts_with("..") && take(".")) {
        keys.push_back(word());
      } else if (take("[")) {
        const LuaValue key = expression(depth + 1);
        if (key.text.empty()) fail("only a quoted name is read as a key; write out the whole table");
        keys.push_back(key.text);
        expect("]");
      } else {
        break;
      }
      if (std::ssize(keys) > kMaxDepth) fail(fmt::format("it is past the limit of {} levels; nest fewer", kMaxDepth));
    }
    return keys;
  }

  void statement() {
    if (take("require")) return void(expression(0));
    take("local");
    const std::vector<std::string> keys = path(0);
    expect("=");
    LuaValue value = expression(static_cast<int>(keys.size()));
    values_ += keys.size();
    LuaValue* place = &globals_;
    for (const std::string& key : keys) place = &place->fields[key];
    *place = std::move(value);
  }

  /// Counts what a value holds against the limits, since a name can repeat a whole table.
  void count(const LuaValue& value, int depth) {
    if ((values_ += 1 + value.text.size() / 16) > kMaxValues)
      fail(fmt::format("it is past the limit of {} values; keep fewer", kMaxValues));
    if (depth > kMaxDepth) fail(fmt::format("it is past the limit of {} levels; nest fewer", kMaxDepth));
    if (mistake_) return;
    for (const LuaValue& item : value.list) count(item, depth + 1);
    for (const auto& [key, item] : value.fields) {
      values_ += key.size() / 16;
      count(item, depth + 1);
    }
  }

  LuaValue items(std::string_view end, int depth) {
    LuaValue table;
    while (!mistake_ && !take(end)) {
      const std::string_view start = rest_;
      std::string key(rest_.begin(), std::ranges::find_if_not(rest_, is_word_part));
      skip(key.size());
      if (key.empty() && take("[")) {
        key = expression(depth).text;
        expect("]");
      }
      if (take("=")) {
        table.fields[key] = expression(depth);
      } else if (!mistake_) {
        rest_ = start;
        table.list.push_back(expression(depth));
      }
      if (take(",") || take(";")) continue;
      expect(end);
      break;
    }
    return table;
  }

  LuaValue string() {
    std::size_t end = 1;
    while (end < rest_.size() && rest_[end] != rest_[0]) end += rest_[end] == '\\' ? 2 : 1;
    LuaValue value{.text = std::string(rest_.substr(1, end - 1))};
    skip(end + 1);
    return value;
  }

  LuaValue number() {
    const std::string digits(rest_.substr(0, 64));
    char* end = nullptr;
    const double value = std::strtod(digits.c_str(), &end);
    if (end == digits.c_str()) expect("a number");
    skip(end - digits.c_str());
    return {value};
  }

  LuaValue operand(int depth) {
    count({}, depth);
    if (take("-")) return combined({0.0}, '-', operand(depth + 1));
    if (take("{")) return items("}", depth + 1);
    if (take("(")) {
      LuaValue inner = expression(depth + 1);
      expect(")");
      return inner;
    }
    if (rest_.starts_with('"') || rest_.starts_with('\'')) return string();
    if (rest_.empty() || rest_[0] == '.' || std::isdigit(static_cast<unsigned char>(rest_[0])) != 0) return number();
    const std::vector<std::string> keys = path(depth);
    if (take("(")) {
      LuaValue call = items(")", depth + 1);
      call.text = keys.back();
      return call;
    }
    const LuaValue* known = &globals_;
    for (const std::string& key : keys) known = &(*known)[key];
    count(*known, depth);
    return mistake_ ? LuaValue() : *known;
  }

  static LuaValue combined(const LuaValue& left, char sign, const LuaValue& right) {
    const double a = left.number.value_or(NAN), b = right.number.value_or(NAN);
    return {sign == '+' ? a + b : sign == '-' ? a - b : sign == '*' ? a * b : sign == '/' ? a / b : NAN};
  }

  LuaValue product(int depth) {
    LuaValue value = operand(depth);
    while (skip_space(), rest_.starts_with('*') || rest_.starts_with('/')) {
      const char sign = rest_[0];
      skip(1);
      value = combined(value, sign, operand(depth));
    }
    return value;
  }

  LuaValue sum(int depth) {
    LuaValue value = product(depth);
    while (skip_space(), rest_.starts_with('+') || rest_.starts_with('-') || rest_.starts_with("..")) {
      const char sign = rest_[0];
      skip(sign == '.' ? 2 : 1);
      value = combined(value, sign, product(depth));
    }
    return value;
  }

  LuaValue expression(int depth) {
    LuaValue value = sum(depth);
    while (take("or")) {
      LuaValue other = sum(depth);
      if (value.is_nil()) value = std::move(other);
    }
    return value;
  }

  std::string_view whole_, rest_;
  LuaValue globals_;
  std::size_t values_ = 0;
  std::optional<Error> mistake_;
};

}  // namespace

const LuaValue& LuaValue::operator[](const std::string& key) const {
  static const LuaValue nil;
  return fields.contains(key) ? fields.at(key) : nil;
}

std::vector<double> LuaValue::numbers() const {
  if (list.empty()) return {number.value_or(NAN)};
  std::vector<double> all;
  for (const LuaValue& item : list) std::ranges::copy(item.numbers(), std::back_inserter(all));
  return all;
}

Result<LuaValue> read_lua_data(std::string_view text) { return Parser(text).run(); }

}  // namespace calibd::ctl
