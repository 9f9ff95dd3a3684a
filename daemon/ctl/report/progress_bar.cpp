#include "daemon/ctl/report/progress_bar.h"

#include <algorithm>
#include <cstdio>

#include <fmt/core.h>
#include <unistd.h>

#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

constexpr const char* kWipeLine = "\r\x1b[K";

}  // namespace

ProgressBar::ProgressBar() : on_terminal_(::isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() {
  if (on_terminal_) std::fputs(kWipeLine, stderr);
}

void ProgressBar::show(std::string_view activity, double share) const {
  if (!on_terminal_) return;
  constexpr int kWidth = 30;
  share = share > 0 ? std::min(share, 1.0) : 0;
  const std::string bar(static_cast<std::size_t>(share * kWidth), '#');
  std::fputs(
      fmt::format("{}[{:.<{}}] {:3.0f} %  {}", kWipeLine, bar, kWidth, 100 * share, printable(activity, 38)).c_str(),
      stderr);
}

}  // namespace calibd::ctl
