#pragma once

#include <string_view>

namespace calibd::ctl {

/// One line on standard error that is redrawn in place, and wiped at the end. Off a terminal it draws nothing.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void show(std::string_view activity, double share) const;

 private:
  bool on_terminal_;
};

}  // namespace calibd::ctl
