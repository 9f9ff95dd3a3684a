#pragma once

#include "daemon/store/store.h"

/// The active parts that a check examines, and to which its finding then applies.
namespace calibd {

using Parts = google::protobuf::RepeatedPtrField<v1::Part::Dependency>;

void add_part(Parts& parts, const v1::Part& part);
/// Refuses a capture from before any of those active parts was made. It shows the rig as it was, and would pass or
/// "correct" the part by that.
Status check_is_recent(Store& store, std::uint32_t id, const v1::Snapshot& active, const Parts& parts);

}  // namespace calibd
