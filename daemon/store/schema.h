#pragma once

#include "daemon/store/database.h"
#include "solver/result.h"

namespace calibd {

/// Refuses a newer format, and another program's database. An empty one passes.
Status check_format(Database& database);

/// Makes a connection durable, and brings a new or an older database to the present format in one transaction. One that
/// `check_format` refuses is not touched.
Status prepare_schema(Database& database);

}  // namespace calibd
