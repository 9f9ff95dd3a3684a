#pragma once

#include <algorithm>
#include <string>

#include <google/protobuf/repeated_field.h>

namespace calibd {

/// Null if there is none of that name.
template <class Entry>
const Entry* find_named(const google::protobuf::RepeatedPtrField<Entry>& entries, const std::string& name) {
  const auto found = std::ranges::find(entries, name, &Entry::name);
  return found == entries.end() ? nullptr : &*found;
}

}  // namespace calibd
