#pragma once

#include "daemon/store/store_folder.h"

/// Putting another database in the place of a store's own, which is kept; and making one to put there.
namespace calibd {

/// Makes the new one from the second copy. Returns the message of the event that tells of it.
Result<std::string> recover(const std::shared_ptr<StoreFolder>& folder, const std::string& damage);

/// Writes the database as it is at one instant, to a new file. A daemon may be running on it.
Status back_up(const std::filesystem::path& store, const std::filesystem::path& backup);

/// No daemon may be running. Returns the name of the folder that has the database which was replaced.
Result<std::string> restore(const std::filesystem::path& store, const std::filesystem::path& backup);

}  // namespace calibd
