#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "solver/result.h"

namespace calibd::ctl {

/// A number or a table. A call is the list of its arguments, and anything else is empty.
struct LuaValue {
  std::optional<double> number = {};
  std::string text = {};  ///< A string's, or the name of the function that was called.
  std::vector<LuaValue> list = {};
  std::map<std::string, LuaValue> fields = {};

  /// Empty if it is not there.
  const LuaValue& operator[](const std::string& key) const;
  bool is_nil() const { return !number && text.empty() && list.empty() && fields.empty(); }
  /// Its own, or those of its list and their lists in order. What is no number is NaN.
  std::vector<double> numbers() const;
};

/// The globals that a Lua file of plain assignments leaves. Nothing is run: it knows tables, arithmetic and `or`, and
/// refuses branches, loops and functions.
Result<LuaValue> read_lua_data(std::string_view text);

}  // namespace calibd::ctl
