#include "drivers/v4l2/controls.h"

#include <algorithm>
#include <cctype>

#include <fmt/format.h>

#include "drivers/v4l2/node.h"

namespace calibd::v4l2 {
namespace {

constexpr double kExposureUnit = 100e-6;  // Seconds, of V4L2_CID_EXPOSURE_ABSOLUTE.
constexpr std::size_t kMostControls = 1024, kMostListed = 30;

/// "Focus, Absolute" becomes "focus_absolute".
std::string key_of(const std::string& name) {
  std::string key;
  for (const unsigned char letter : name) {
    if (std::isalnum(letter) != 0) {
      key += static_cast<char>(std::tolower(letter));
    } else if (!key.empty() && key.back() != '_') {
      key += '_';
    }
  }
  return key.substr(0, key.find_last_not_of('_') + 1);
}

}  // namespace

Controls::Controls(Request request) : request_(std::move(request)) {
  v4l2_queryctrl entry{};
  for (std::size_t i = 0; i < kMostControls; ++i) {
    entry.id |= V4L2_CTRL_FLAG_NEXT_CTRL;
    if (!request_(VIDIOC_QUERYCTRL, &entry)) break;
    const bool is_number = entry.type <= V4L2_CTRL_TYPE_MENU || entry.type == V4L2_CTRL_TYPE_INTEGER_MENU;
    if (is_number && (entry.flags & V4L2_CTRL_FLAG_DISABLED) == 0)
      controls_.push_back({entry.id, key_of(text_of(entry.name)), entry.minimum, entry.maximum});
  }
}

const Controls::Control* Controls::find(std::uint32_t id) const {
  const auto found = std::ranges::find(controls_, id, &Control::id);
  return found == controls_.end() ? nullptr : &*found;
}

std::optional<int> Controls::value_of(std::uint32_t id) const {
  v4l2_control control{id, 0};
  return find(id) != nullptr && request_(VIDIOC_G_CTRL, &control) ? std::optional(control.value) : std::nullopt;
}

Status Controls::set(const Control* control, const std::string& wanted, int value) const {
  if (control == nullptr) {
    std::vector<std::string> names;
    for (const Control& other : controls_) {
      if (names.size() <= kMostListed) names.push_back(names.size() < kMostListed ? other.name : "and more");
    }
    return bad_input(fmt::format("it has no control for {}; leave that out. Its controls are: {}", wanted,
                                 names.empty() ? "none" : fmt::to_string(fmt::join(names, ", "))));
  }
  // A driver would take the nearest value without a word.
  if (value < control->least || value > control->most) {
    return bad_input(fmt::format("{} would set its {} to {}; keep that from {} to {}", wanted, control->name, value,
                                 control->least, control->most));
  }
  if (v4l2_control change{control->id, value}; request_(VIDIOC_S_CTRL, &change)) return {};
  return unavailable(fmt::format("it will not set {} to {} ({}); an automatic mode may have to be turned off first",
                                 control->name, value, last_failure()));
}

Status Controls::apply(const Settings& settings) const {
  const auto set_if_there = [&](std::uint32_t id, int value) {
    return value_of(id).value_or(value) == value ? Status() : set(find(id), "a manual mode", value);
  };
  Status status = set_if_there(V4L2_CID_FOCUS_AUTO, 0);
  if (status && settings.exposure_seconds) status = set_if_there(V4L2_CID_EXPOSURE_AUTO, V4L2_EXPOSURE_MANUAL);
  if (status && settings.exposure_seconds) {
    status = set(find(V4L2_CID_EXPOSURE_ABSOLUTE), "exposure_seconds",
                 static_cast<int>(std::lround(*settings.exposure_seconds / kExposureUnit)));
  }
  if (status && settings.gain) status = set_if_there(V4L2_CID_AUTOGAIN, 0);
  if (status && settings.gain) {
    const Control* gain = find(V4L2_CID_GAIN);
    status = set(gain != nullptr ? gain : find(V4L2_CID_ANALOGUE_GAIN), "gain", *settings.gain);
  }
  for (const auto& [name, value] : settings.controls) {
    const auto found = std::ranges::find(controls_, name, &Control::name);
    if (status) status = set(found == controls_.end() ? nullptr : &*found, '"' + name + '"', value);
  }
  return status;
}

double Controls::exposure_seconds() const {
  // In an automatic mode most cameras go on showing the last manual value.
  const int mode = value_of(V4L2_CID_EXPOSURE_AUTO).value_or(V4L2_EXPOSURE_MANUAL);
  if (mode != V4L2_EXPOSURE_MANUAL && mode != V4L2_EXPOSURE_SHUTTER_PRIORITY) return 0;
  return kExposureUnit * std::max(value_of(V4L2_CID_EXPOSURE_ABSOLUTE).value_or(0), 0);
}

}  // namespace calibd::v4l2
