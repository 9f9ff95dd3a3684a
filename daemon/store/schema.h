#pragma once

#include "daemon/store/database.h"
#include "solver/result.h"

namespace calibd {

/// Makes a connection durable, and brings a new or an older database to the present format in one transaction. A newer
/// format, or another program's database, is refused untouched.
Status prepare_schema(Database& database);

}  // namespace calibd
