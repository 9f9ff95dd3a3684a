#pragma once

#include <map>
#include <string>

#include <google/protobuf/map.h>

namespace calibd {

/// A message's map in the order of its names. Its own order changes from run to run.
template <class Entry>
std::map<std::string, Entry> by_name(const google::protobuf::Map<std::string, Entry>& entries) {
  return {entries.begin(), entries.end()};
}

}  // namespace calibd
