#include "daemon/ctl/formats/image_file.h"
#include "daemon/ctl/formats/image_list.h"
#include "daemon/ctl/report/html/page.h"
#include "daemon/ctl/verbs/calibrations.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/ctl/verbs/recordings.h"
#include "daemon/wire/files.h"

namespace calibd::ctl {
namespace {

/// Without `--against`, it is the active one if a daemon has one, and no failure if not.
Status add_change(const Arguments& arguments, Report& report) {
  const bool is_asked = !arguments.against.empty();
  if (!is_asked && (arguments.socket.empty() || arguments.calibration == "active")) return {};
  const std::string other = is_asked ? arguments.against : "active";
  auto before = fetch_calibration(arguments, other);
  if (!before) return !is_asked && before.error().fault == Fault::kNotFound ? Status{} : before.error();
  report.change = {other == "active" ? "the active calibration" : other, *before,
                   compare_calibrations(report.calibration, *before)};
  return {};
}

/// Each camera's view that is nearest in time to the middle one of the first.
Status add_images(const Arguments& arguments, Report& report) {
  const auto recording = open_recording(arguments, Needs{.target = false});
  if (!recording) return recording.error();
  std::optional<std::int64_t> instant;
  for (const CameraFolder& camera : recording->cameras) {
    if (!instant) instant = camera.images.at(camera.images.size() / 2).time_ns;
    const auto nearest = std::ranges::min_element(
        camera.images, {}, [&](const ImageEntry& one) { return std::abs(one.time_ns - *instant); });
    auto image = read_image(nearest->path);
    if (!image) return image.error();
    const auto& lenses = report.calibration.cameras();
    const bool is_the_only = lenses.size() == 1 && recording->cameras.size() == 1;
    report.images.emplace(is_the_only ? lenses.begin()->first : camera.camera.name(), std::move(*image));
  }
  return {};
}

Status add_health(const Arguments& arguments, Report& report) {
  constexpr std::uint64_t kEvents = 50;
  auto client = connect(arguments);
  if (!client) return client.error();
  v1::Command command;
  command.mutable_get_health();
  auto answer = client->ask(command);
  if (!answer) return answer.error();
  const v1::HealthPacket now = answer->health();
  v1::FetchTelemetry& place = *command.mutable_fetch_telemetry();
  place.set_after_packet(now.sequence() - std::min(now.sequence(), arguments.packets));
  place.set_after_event(now.last_event() - std::min(now.last_event(), kEvents));
  v1::Telemetry& all = report.health;
  while ((answer = client->ask(command)) && answer->telemetry().ByteSizeLong() > 0) {
    all.MergeFrom(answer->telemetry());
    for (const v1::HealthPacket& packet : answer->telemetry().packets())
      place.set_after_packet(std::max(packet.sequence(), place.after_packet()));
    if (!all.events().empty()) place.set_after_event(all.events().rbegin()->number());
    if (place.after_packet() >= now.sequence() && place.after_event() >= now.last_event()) break;
  }
  *all.add_packets() = now;
  return answer ? Status{} : answer.error();
}

}  // namespace

Result<Exit> write_report(const Arguments& arguments) {
  const auto old = read_file(arguments.out, 64 << 20);
  if (is_there(arguments.out) && !arguments.force && !(old && (old->empty() || is_a_report(*old))))
    return bad_input(arguments.out +
                     ": it is there already, and is no report; name another file, or replace it with --force");
  auto calibration = fetch_calibration(arguments, arguments.calibration, true);
  if (!calibration) return calibration.error();
  Report report{arguments.calibration, std::move(*calibration)};
  Status done = add_change(arguments, report);
  if (done && !arguments.subject.empty()) done = add_images(arguments, report);
  if (done && arguments.packets > 0) done = add_health(arguments, report);
  if (done) done = replace_file(arguments.out, to_html(report));
  return done ? Result<Exit>(print_written(arguments, {arguments.out}, {})) : done.error();
}

}  // namespace calibd::ctl
