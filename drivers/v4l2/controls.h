#pragma once

#include <functional>
#include <vector>

#include "drivers/v4l2/v4l2_camera.h"

namespace calibd::v4l2 {

/// Makes an ioctl, and leaves `errno` set if that fails.
using Request = std::function<bool(unsigned long code, void* argument)>;

/// A camera's controls, by the names that `v4l2-ctl --list-ctrls` shows.
class Controls {
 public:
  explicit Controls(Request request);

  /// Autofocus is turned off unless the settings name it, since a lens that focuses has no one calibration.
  Status apply(const Settings& settings) const;
  /// As it is now. 0 if the camera does not tell, or chooses it by itself.
  double exposure_seconds() const;

 private:
  struct Control {
    std::uint32_t id;
    std::string name;
    int least, most;
  };
  const Control* find(std::uint32_t id) const;
  std::optional<int> value_of(std::uint32_t id) const;
  Status set(const Control* control, const std::string& wanted, int value) const;

  Request request_;
  std::vector<Control> controls_;
};

}  // namespace calibd::v4l2
