#include <cstdio>

#include "daemon/ctl/verbs/console.h"

namespace calibd::ctl {
namespace {

Exit report(const Error& error) {
  tell("calibctl: " + error.message);
  return error.fault == Fault::kBadInput || error.fault == Fault::kNotFound ? Exit::kBadInput : Exit::kFailed;
}

Exit run(int argc, char** argv) try {
  const Result<Exit> exit = run_command_line(argc, argv);
  if (!exit) return report(exit.error());
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
    return report(unavailable("the output could not be written; check its disk"));
  }
  return *exit;
} catch (const std::exception& failure) {
  return report(unavailable(failure.what()));
}

}  // namespace
}  // namespace calibd::ctl

int main(int argc, char** argv) { return static_cast<int>(calibd::ctl::run(argc, argv)); }
