#pragma once

#include <filesystem>

#include "drivers/descriptor.h"
#include "solver/result.h"

namespace calibd::wire {

/// A blocking connection.
Result<Descriptor> connect_to(const std::filesystem::path& path);

/// A socket that accepts without blocking. It replaces one that nobody listens on any more, and nothing else.
Result<Descriptor> listen_on(const std::filesystem::path& path);

}  // namespace calibd::wire
