#include "test/fuzz/targets.h"

#include <algorithm>
#include <vector>

#include "daemon/ctl/formats/output.h"

namespace calibd::fuzz {

bool FuzzTarget::run(std::string_view input) const {
  const auto folder = ctl::TemporaryFolder::make();
  if (!folder) throw std::runtime_error(folder.error().message);
  // With no spare capacity, so that a sanitiser sees a read of even one byte too many.
  const std::vector<char> exact(input.begin(), input.end());
  return take({exact.data(), exact.size()}, (*folder)->path());
}

std::filesystem::path written(const std::filesystem::path& path, std::string_view bytes) {
  if (const Status status = ctl::write_file(path, bytes); !status) throw std::runtime_error(status.error().message);
  return path;
}

unsigned take_byte(std::string_view& input) {
  if (input.empty()) return 0;
  const unsigned char byte = input.front();
  input.remove_prefix(1);
  return byte;
}

std::string_view take_until(std::string_view& input, std::string_view end) {
  const std::string_view taken = input.substr(0, input.find(end));
  input.remove_prefix(std::min(input.size(), taken.size() + end.size()));
  return taken;
}

}  // namespace calibd::fuzz
