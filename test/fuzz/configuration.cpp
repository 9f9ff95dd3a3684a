// The input is the daemon's configuration. It is only read and checked, so nothing that it names is opened.

#include "daemon/service/config.h"
#include "daemon/wire/limits.h"
#include "test/fuzz/script.h"

namespace calibd::fuzz {

bool read_configuration(std::string_view input, const std::filesystem::path& folder) {
  const auto settings = read_config(written(folder / "robot.txtpb", input));
  if (!is_sound(settings)) return false;
  require(settings->threads >= 1 && settings->threads <= wire::kMaxThreads, "the threads are within their limit");
  require(can_be_sent(settings->config), "the names in a configuration can stand in an answer");
  return true;
}

}  // namespace calibd::fuzz
