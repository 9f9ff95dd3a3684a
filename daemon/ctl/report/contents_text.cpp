#include "daemon/ctl/report/contents_text.h"

#include <fmt/core.h>

#include "daemon/ctl/formats/recording_folder.h"
#include "daemon/ctl/report/table.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"

namespace calibd::ctl {
namespace {

v1::Contents::Entry& add_entry(v1::Contents& contents, const std::string& name, const char* type,
                               const std::string& detail) {
  v1::Contents::Entry& entry = *contents.add_entries();
  entry.set_name(name);
  entry.set_type(type);
  entry.set_detail(detail);
  return entry;
}

template <class Items, class Time>
void count(const Items& items, Time time_of, v1::Contents::Entry& entry) {
  if (items.empty()) return;
  const auto [first, last] = std::ranges::minmax_element(items, {}, time_of);
  entry.set_count(items.size());
  entry.set_first_ns(std::invoke(time_of, *first));
  entry.set_last_ns(std::invoke(time_of, *last));
}

std::string span_of(const v1::Contents::Entry& entry) {
  if (entry.last_ns() == entry.first_ns()) return "";
  if (entry.last_ns() < 1'000'000) return fmt::format("views {} to {}", entry.first_ns(), entry.last_ns());
  const double seconds = static_cast<double>(static_cast<std::uint64_t>(entry.last_ns()) - entry.first_ns()) / 1e9;
  return fmt::format("{:.1f} s at {:.3g} Hz", seconds, static_cast<double>(entry.count() - 1) / seconds);
}

}  // namespace

v1::Contents contents_of(const RecordingFolder& recording) {
  v1::Contents contents;
  contents.set_kind("folder");
  if (const auto target = wire::to_target(recording.target)) {
    add_entry(contents, "target",
              target->checkerboard() ? "checkerboard"
              : target->markers()    ? "markers"
                                     : "points",
              "")
        .set_count(target->points().size());
  }
  for (const CameraFolder& camera : recording.cameras) {
    const v1::Camera& mode = camera.camera;
    const auto lens = std::ranges::find(recording.chain.lenses(), mode.name(), &v1::CameraChain::Lens::camera);
    v1::Contents::Entry& entry = add_entry(
        contents, mode.name(),
        camera.tof              ? "images and depth"
        : camera.images.empty() ? "points"
                                : "images",
        fmt::format("{}x{}{}", mode.width(), mode.height(),
                    lens == recording.chain.lenses().end() ? "" : ", with a known " + lens->model() + " lens"));
    entry.add_first(mode.width());
    entry.add_first(mode.height());
    count(camera.images, &ImageEntry::time_ns, entry);
    count(camera.observations, &v1::Observation::time_ns, entry);
    for (const std::string& why : camera.unreadable) contents.add_warnings(printable(why));
    if (!camera.remark.empty()) contents.add_warnings(printable(camera.remark));
  }
  for (const ImuFolder& imu : recording.imus) {
    const bool has_noise = imu.imu.noise().gyroscope_noise_density() > 0;
    count(imu.readings, &ImuReading::time_ns,
          add_entry(contents, imu.imu.name(), "IMU", has_noise ? "with its noise" : ""));
  }
  for (const ArmFolder& arm : recording.arms)
    count(arm.readings, &v1::PoseReading::time_ns, add_entry(contents, arm.arm.name(), "arm", ""));
  if (const auto& laser = recording.laser)
    add_entry(contents, laser->name(), "laser", laser->has_plane() ? "with its plane" : "");
  for (const std::string& why : recording.left_out) contents.add_warnings(printable(why));
  return contents;
}

std::string to_text(const v1::Contents& contents) {
  std::vector<v1::Contents::Entry> entries(contents.entries().begin(), contents.entries().end());
  std::ranges::stable_sort(entries, {}, [&](const v1::Contents::Entry& entry) {
    return std::tuple(entry.read_as().empty(), entry.read_as(), entry.detail().empty() && contents.kind() != "folder");
  });
  Table table;
  for (const v1::Contents::Entry& entry : entries) {
    table.add({entry.read_as().empty() ? entry.name() : entry.read_as() + " = " + entry.name(), entry.type(),
               entry.count() > 0 ? std::to_string(entry.count()) : "", span_of(entry), entry.detail()});
  }
  std::string text = contents.kind() + "\n" + table.text(2);
  for (const std::string& warning : contents.warnings()) text += wrapped("warning: " + warning, 0);
  return text;
}

}  // namespace calibd::ctl
