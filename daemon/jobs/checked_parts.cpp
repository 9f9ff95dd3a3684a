#include "daemon/jobs/checked_parts.h"

#include <fmt/core.h>

#include "daemon/wire/find_named.h"

namespace calibd {

Status check_is_recent(Store& store, std::uint32_t id, const v1::Snapshot& active, const Parts& parts) {
  for (const v1::Snapshot::Entry& entry : active.entries()) {
    if (find_named(parts, entry.part().name()) == nullptr) continue;
    const auto origin = store.calibrations.find(entry.calibration());
    if (!origin || origin->recording() <= id) continue;
    return bad_input(
        fmt::format("stored:{} is older than the recording that the active {} was solved from; capture anew", id,
                    entry.part().name()));
  }
  return {};
}

void add_part(Parts& parts, const v1::Part& part) {
  v1::Part::Dependency& used = *parts.Add();
  used.set_name(part.name());
  used.set_hash(part.hash());
}

}  // namespace calibd
