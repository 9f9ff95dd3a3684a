#include "daemon/ctl/report/capture_text.h"

#include <fmt/format.h>

#include "daemon/ctl/report/sensor_text.h"
#include "daemon/ctl/report/table.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {

std::string advice_text(const v1::CaptureStatus::NextView& view) {
  return printable(view.camera() + ": " + view.words());
}

std::string progress_text(const v1::CaptureStatus& status) {
  Table table;
  table.add(
      {"camera", "frames", "with target", "blurred", "dropped", "views", "covered", "sigma", "fit", "active's fit"});
  for (const v1::CaptureStatus::CameraProgress& camera : status.cameras()) {
    const auto pixels = [&](bool known, float value) {
      return known && camera.views() > 0 && value < 1e4 ? fmt::format("{:.2f} px", value) : "-";
    };
    table.add({camera.name(), std::to_string(camera.frames()), std::to_string(camera.with_target()),
               std::to_string(camera.blurred()), std::to_string(camera.dropped()), std::to_string(camera.views()),
               fmt::format("{:.0f} %", 100 * camera.coverage()), pixels(true, camera.sigma_px()),
               pixels(true, camera.rms_px()), pixels(camera.has_active_rms_px(), camera.active_rms_px())});
  }
  for (const v1::CaptureStatus::CameraProgress& camera : status.cameras()) {
    if (const std::string losses = losses_text(camera.counts()); !losses.empty())
      table.add({camera.name() + ": " + losses});
  }
  for (const v1::CaptureStatus::MotionProgress& sensor : status.motion_sensors()) {
    const std::string losses = losses_text(sensor.counts());
    table.add({fmt::format("{}: {} readings{}{}", sensor.name(), sensor.counts().delivered(),
                           losses.empty() ? "" : ", ", losses)});
  }
  if (status.has_next_view()) table.add({"next, " + advice_text(status.next_view())});
  return status.cameras().empty() ? "" : table.text(2);
}

std::string outcome_text(const v1::Recording& recording) {
  const v1::CaptureStatus& status = recording.capture();
  const std::string length = status.cameras().empty() ? "" : fmt::format(" in {:.0f} s", status.seconds());
  return wrapped(fmt::format("Captured stored:{}{}. {}", recording.id(), length, status.message()), 0) +
         progress_text(status);
}

}  // namespace calibd::ctl
