#include "daemon/ctl/report/sensor_text.h"

#include <sstream>

#include <fmt/format.h>

#include "daemon/ctl/report/table.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

std::string joined(std::vector<std::string> parts) {
  std::erase(parts, "");
  return fmt::to_string(fmt::join(parts, ", "));
}

std::string each_line(const std::string& text, const char* prefix) {
  std::string lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) lines += prefix + printable(line) + "\n";
  return lines;
}

std::string named(const std::string& model, const std::string& serial) {
  return joined({model, serial.empty() ? "" : "serial number " + serial});
}

void add_picture(const v1::Preview::Picture& picture, const std::string& path, Table& table) {
  table.add(
      {"frame",
       joined({fmt::format("{}x{}, {} bits, mean {:.0f}, {:.1f} % clipped", picture.camera().width(),
                           picture.camera().height(), picture.bits(), picture.mean(), 100 * picture.clipped_share()),
               picture.exposure_seconds() > 0 ? fmt::format("exposed for {:g} ms", 1e3 * picture.exposure_seconds())
                                              : ""})});
  if (picture.has_median_depth()) table.add({"depth", fmt::format("{:.3f} m, the median", picture.median_depth())});
  if (const v1::CameraEstimate& lens = picture.factory_lens(); picture.has_factory_lens()) {
    table.add({"maker's lens", fmt::format("{}: {:.6g}; {:.6g}", lens.model(), fmt::join(lens.intrinsics(), " "),
                                           fmt::join(lens.distortion(), " "))});
  }
  for (const v1::Preview::Picture::Sight& sight : picture.sights()) {
    table.add({"target", sight.points() == 0 ? sight.target() + ": not found"
                                             : fmt::format("{}: {} points, blurred by {:.1f} px", sight.target(),
                                                           sight.points(), sight.blur_px())});
  }
  table.add({"picture", fmt::format("{}, {}x{}", path, picture.width(), picture.height())});
}

}  // namespace

std::string losses_text(const v1::SensorCounts& counts) {
  const auto told = [](std::uint32_t count, const char* what) {
    return count == 0 ? "" : fmt::format("{} {}", count, what);
  };
  return joined({told(counts.missed(), "missed"), told(counts.damaged(), "damaged"),
                 told(counts.noise_bytes(), "bytes of noise"), told(counts.saturated(), "saturated"),
                 told(counts.reopened(), counts.reopened() == 1 ? "reopening" : "reopenings")});
}

std::string health_text(const v1::SensorHealth& health) {
  const char* state = health.state() == v1::SensorHealth::OPEN   ? "open"
                      : health.state() == v1::SensorHealth::LOST ? "LOST"
                                                                 : "";
  const std::string text =
      joined({state, losses_text(health.counts()), health.fault().empty() ? "" : "FAULT: " + health.fault()});
  return text.empty() ? "" : "; " + text;
}

std::string devices_text(const v1::DeviceList& list) {
  std::string text = list.devices().empty() ? "No device is attached.\n" : "";
  for (const v1::DeviceList::Device& device : list.devices()) {
    text +=
        printable(device.driver() + "  " + joined({device.address(), named(device.model(), device.serial())})) + "\n";
    for (const std::string& offer : device.offers()) text += wrapped(offer, 4);
    if (!device.problem().empty()) text += wrapped("Not usable: " + device.problem(), 4);
  }
  for (const std::string& note : list.notes()) text += wrapped(note, 0);
  return each_line(text, "# ") + "\n" + each_line(list.config(), "");
}

std::string preview_text(const v1::Preview& preview, const std::string& picture_path) {
  const v1::SensorHealth& health = preview.health();
  Table table;
  const std::string device = joined({named(health.model(), health.serial()), health.mode()});
  table.add({"sensor", preview.sensor() + (device.empty() ? "" : ": " + device)});
  if (preview.age_seconds() != 0)
    table.add({"delay", fmt::format("{:.1f} ms from its stamp to calibd", 1e3 * preview.age_seconds())});
  if (const std::string losses = losses_text(health.counts()); !losses.empty()) table.add({"so far", losses});
  if (preview.has_picture()) add_picture(preview.picture(), picture_path, table);
  if (const v1::Preview::Motion& motion = preview.motion(); preview.has_motion()) {
    table.add({"readings", fmt::format("{} at {:.1f} Hz", motion.readings(), motion.rate_hz())});
    table.add({"mean rate", fmt::format("{:.5f} rad/s", fmt::join(motion.mean().rate(), " "))});
    table.add({"mean force", fmt::format("{:.4f} m/s²", fmt::join(motion.mean().acceleration(), " "))});
  }
  return table.text();
}

}  // namespace calibd::ctl
