#pragma once

#include "daemon/store/database.h"
#include "solver/result.h"

namespace calibd {

std::uint32_t present_format();

/// Refuses a newer format, and another program's database. An empty one passes.
Status check_format(Database& database);

/// Makes a connection durable, and brings a new or an older database to the present format in one transaction. One that
/// `check_format` refuses is not touched.
Status prepare_schema(Database& database);

/// Parses every stored message that has no hash of its own. The database must have the present format.
void examine_messages(Database& database);

}  // namespace calibd
