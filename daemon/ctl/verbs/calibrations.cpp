#include "daemon/ctl/verbs/calibrations.h"

#include <fmt/format.h>

#include "daemon/ctl/formats/rigs/rig_formats.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"

namespace calibd::ctl {
namespace {

std::optional<std::uint32_t> job_id(std::string_view subject) {
  return subject.starts_with("job:") ? parse_id(subject.substr(4)) : std::nullopt;
}

bool is_the_daemons(const std::string& subject) { return subject == "active" || parse_id(subject) || job_id(subject); }

void add_part(const v1::Part& part, v1::Calibration& whole) {
  const std::string camera = part.sensors().empty() ? "" : part.sensors(0).name();
  if (part.has_lens()) (*whole.mutable_cameras())[part.name()] = part.lens();
  if (part.has_transform()) (*whole.mutable_transforms())[part.name()] = part.transform();
  if (part.has_line_delay()) (*whole.mutable_line_delays())[camera] = part.line_delay();
  if (part.has_laser()) (*whole.mutable_lasers())[part.name()] = part.laser();
  if (part.has_depth()) (*whole.mutable_depths())[camera] = part.depth();
  if (part.has_joints()) (*whole.mutable_arms())[part.name().substr(part.name().find('_') + 1)] = part.joints();
  for (const v1::Imu& sensor : part.imus()) {
    v1::ImuEstimate& imu = (*whole.mutable_imus())[sensor.name()];
    imu.set_serial(sensor.serial());
    imu.MergeFrom(part.imu_scale());
    if (part.has_imu_noise()) *imu.mutable_noise() = part.imu_noise();
    if (part.has_time_offset()) (*whole.mutable_time_offsets())[camera] = part.time_offset();
  }
}

/// Without its stale parts. It counts as accepted unless a part was forced.
Result<v1::Calibration> as_calibration(const v1::Snapshot& active) {
  if (active.id() == 0) return not_found("no calibration is active; activate one, or name a candidate by its id");
  v1::Calibration whole;
  whole.set_procedure("active");
  whole.set_accepted(std::ranges::none_of(active.entries(), &v1::Snapshot::Entry::forced));
  for (const v1::Snapshot::Entry& entry : active.entries()) {
    const std::string& name = entry.part().name();
    if (!entry.stale()) add_part(entry.part(), whole);
    if (entry.stale()) tell(fmt::format("calibctl: warning: the active {} is stale. It was left out.", name));
    if (entry.forced())
      *whole.add_reasons() =
          wire::to_message(Reason{code::kForced, name + " was activated by force. Calibrate it again.", true});
  }
  return whole;
}

/// Adds a warning for the active parts of each factory calibration.
Status mark_unverified(Arguments arguments, const v1::Snapshot& active, v1::Calibration& whole) {
  std::map<std::uint32_t, std::vector<std::string>> parts;
  for (const v1::Snapshot::Entry& entry : active.entries()) parts[entry.calibration()].push_back(entry.part().name());
  arguments.command_id.clear();
  while (!parts.empty()) {
    v1::Command command;
    command.mutable_list_calibrations()->set_after(parts.begin()->first - 1);
    const auto page = ask_once(arguments, command);
    if (!page) return page.error();
    std::uint32_t last = parts.begin()->first;
    for (const v1::CalibrationList::Entry& candidate : page->calibrations().calibrations()) {
      last = std::max(last, candidate.id());
      if (candidate.procedure() != "factory" || !parts.contains(candidate.id())) continue;
      const std::string text = fmt::format("No data here has checked the factory's {}. Validate it on a recording.",
                                           fmt::join(parts.at(candidate.id()), ", "));
      *whole.add_reasons() = wire::to_message(Reason{code::kUnverified, text, false});
    }
    parts.erase(parts.begin(), parts.upper_bound(last));
  }
  return {};
}

Result<v1::Calibration> ask_for(const Arguments& arguments, const std::string& subject, bool with_plots) {
  v1::Command command;
  if (const auto job = job_id(subject)) {
    command.mutable_watch_job()->set_job(*job);
    command.mutable_watch_job()->set_with_plots(with_plots);
  } else if (const auto id = parse_id(subject)) {
    command.mutable_get_calibration()->set_calibration(*id);
    command.mutable_get_calibration()->set_with_plots(with_plots);
  } else {
    command.mutable_get_active();
  }
  const auto answer = ask_once(arguments, command);
  if (!answer) return answer.error();
  if (!command.has_get_active()) return answer->calibration();
  auto whole = as_calibration(answer->active().snapshot());
  const Status marked =
      whole && with_plots ? mark_unverified(arguments, answer->active().snapshot(), *whole) : Status{};
  return marked ? whole : marked.error();
}

}  // namespace

Result<v1::Calibration> fetch_calibration(const Arguments& arguments, const std::string& subject, bool with_plots) {
  if (is_the_daemons(subject)) return ask_for(arguments, subject, with_plots);
  if (is_saved_calibration(subject)) return read_saved_calibration(subject);
  auto rig = read_rig({subject});
  if (!rig) return rig.error();
  tell_notes(*rig);
  return to_calibration(*rig);
}

Result<RigFile> fetch_rig(const Arguments& arguments, const std::vector<std::string>& subjects) {
  const auto resolution = given_resolution(arguments);
  if (!resolution) return resolution.error();
  std::map<std::string, std::string> names;
  for (const std::string& word : arguments.renames) {
    const std::size_t sign = word.find('=');
    if (sign == std::string::npos || !names.emplace(word.substr(0, sign), word.substr(sign + 1)).second)
      return bad_input(fmt::format("--rename {} is not OLD=NEW, or repeats another; correct it", printable(word, 80)));
  }
  Result<RigFile> rig = RigFile();
  if (subjects.size() == 1 && is_the_daemons(subjects[0])) {
    const auto calibration = ask_for(arguments, subjects[0], false);
    if (!calibration) return calibration.error();
    rig = to_rig(*calibration);
  } else {
    rig = read_rig(subjects, {*resolution, arguments.lens_model});
  }
  const Status renamed = rig ? rig->rename(names) : Status{};
  return renamed ? rig : about(subjects[0], renamed.error());
}

void tell_notes(RigFile& rig) {
  for (const std::string& note : std::exchange(rig.notes, {})) tell("calibctl: note: " + note);
}

Result<std::optional<Resolution>> given_resolution(const Arguments& arguments) {
  if (arguments.resolution.empty()) return std::optional<Resolution>();
  const auto sides = parse_pair(arguments.resolution);
  if (!sides) return bad_input("--resolution is not WIDTHxHEIGHT; write it as in 1280x960");
  const auto size = wire::checked_resolution(sides->first, sides->second);
  return size ? Result<std::optional<Resolution>>(*size) : about("--resolution", size.error());
}

}  // namespace calibd::ctl
