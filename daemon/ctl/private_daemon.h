#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <sys/types.h>

#include "daemon/ctl/client.h"

namespace calibd::ctl {

/// A calibd of this process's own, on a temporary store. Both are gone when this is.
class PrivateDaemon {
 public:
  PrivateDaemon() = default;
  PrivateDaemon(const PrivateDaemon&) = delete;
  PrivateDaemon& operator=(const PrivateDaemon&) = delete;
  ~PrivateDaemon();

  /// Starts the calibd that lies beside this program, with further arguments, and connects to it. Call it once.
  Result<Client> start(const std::vector<std::string>& arguments);

 private:
  Result<Client> wait_for_socket();

  std::filesystem::path folder_;
  pid_t process_ = -1;
};

}  // namespace calibd::ctl
