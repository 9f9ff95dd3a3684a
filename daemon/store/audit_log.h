#pragma once

#include <string>

#include "calibd/v1/link.pb.h"
#include "daemon/store/database.h"

namespace calibd {

/// Who changed what. An entry belongs in the transaction of its change.
class AuditLog {
 public:
  explicit AuditLog(Database& database) : database_(database) {}

  /// It leaves out the pieces of an upload, and never keeps a secret.
  void add(const std::string& by, const v1::Command& command, const v1::Answer& answer);
  v1::AuditList list(std::uint32_t after, int count);
  v1::AuditList last(int count);
  /// It must keep at least one, since each number follows from the last.
  void forget(std::uint32_t kept);

 private:
  Database& database_;
};

}  // namespace calibd
